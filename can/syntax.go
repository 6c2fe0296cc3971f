package can

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The hex digit after "##".
const (
	flagBRS = 1
	flagESI = 2
	flagFDF = 4 // newer kernels set it on every CAN FD frame
)

// ParseFrame reads a frame in the syntax of candump and cansend:
//
//	123#DEADBEEF         11-bit identifier: 3 hex digits
//	00000123#DE.AD       29-bit identifier: 8 hex digits; dots may part the bytes
//	123#R  123#R4        remote frames, asking for 0 and 4 bytes
//	123##1DEADBEEF       CAN FD; the digit after ## adds 1 for BRS and 2 for ESI
//
// CAN FD data is padded with zeros to a legal length.
func ParseFrame(text string) (Frame, error) {
	f, err := parseFrame(text)
	if err != nil {
		return Frame{}, fmt.Errorf("frame %.160q: %w", text, err)
	}
	return f, nil
}

func parseFrame(text string) (f Frame, err error) {
	id, rest, found := strings.Cut(text, "#")
	if !found {
		return f, errors.New("it has no #; write identifier#data, such as 123#DEADBEEF")
	}
	number, err := strconv.ParseUint(id, 16, 32)
	if err != nil || len(id) != 3 && len(id) != 8 {
		return f, errors.New("the identifier must be 3 hex digits (11 bits) or 8 (29 bits), such as 07B or 0000007B")
	}
	f.ID, f.Extended = ID(number), len(id) == 8
	if !f.Extended && f.ID > MaxStandardID {
		return f, fmt.Errorf("identifier %s does not fit in 11 bits; write it as %08X for a 29-bit one", id, f.ID)
	}

	switch {
	case strings.HasPrefix(rest, "#"):
		flags, err := strconv.ParseUint(rest[1:min(2, len(rest))], 16, 8)
		if err != nil || flags > flagBRS|flagESI|flagFDF {
			return f, errors.New("## must be followed by a digit of flags, then the data; write 0 for none, 1 for BRS, 2 for ESI or 3 for both")
		}
		f.FD, f.BRS, f.ESI = true, flags&flagBRS != 0, flags&flagESI != 0
		f.Data, err = parseData(rest[2:])
		if err != nil {
			return f, fmt.Errorf("after the digit of flags, %w", err)
		}
	case strings.Contains(rest, "_"):
		return f, errors.New("a classic frame with a length code over 8 is not supported; leave out the _ and what follows")
	case strings.HasPrefix(rest, "R"), strings.HasPrefix(rest, "r"):
		length, err := strconv.ParseUint("0"+rest[1:], 10, 8)
		if err != nil || length > MaxClassicData {
			return f, errors.New("a remote frame asks for 0 to 8 bytes and has no data; write R, or R1 to R8")
		}
		f.Remote, f.Data = true, make([]byte, length)
	default:
		if f.Data, err = parseData(rest); err != nil {
			return f, err
		}
	}
	if err := f.Validate(); err != nil {
		return f, err
	}
	if f.FD {
		f.Data = f.Payload()
	}
	return f, nil
}

func parseData(text string) (data []byte, err error) {
	for group := range strings.SplitSeq(text, ".") {
		if data, err = hex.AppendDecode(data, []byte(group)); errors.Is(err, hex.ErrLength) {
			return nil, errors.New("the data has half a byte; write two hex digits for each")
		} else if err != nil {
			return nil, errors.New("the data is not hexadecimal; write two of 0-9 and A-F for each byte")
		}
	}
	return data, nil
}

// String returns the frame in the syntax of [ParseFrame].
func (f Frame) String() string {
	text, _ := f.AppendText(nil)
	return string(text)
}

// AppendText appends the frame in the syntax of [ParseFrame]. It never fails.
func (f Frame) AppendText(text []byte) ([]byte, error) {
	const digits = "0123456789ABCDEF"
	width := 3
	if f.Extended || f.ID > 0xFFF {
		width = 8
	}
	for i := width - 1; i >= 0; i-- {
		text = append(text, digits[f.ID>>(4*i)&15])
	}
	text = append(text, '#')
	switch {
	case f.FD:
		text = append(text, '#', digits[bit(f.BRS)*flagBRS|bit(f.ESI)*flagESI])
	case f.Remote && len(f.Data) > 0:
		text = append(text, 'R', digits[f.DLC()])
	case f.Remote:
		text = append(text, 'R')
	}
	for _, b := range f.Payload() {
		text = append(text, digits[b>>4], digits[b&15])
	}
	return text, nil
}
