package yamltree

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

// decode turns a file, as an editor saved it, into UTF-8 with LF line ends.
func decode(data []byte) (*File, *Error) {
	if len(data) > MaxBytes {
		return nil, errorAt(Position{1, 1}, "the file is larger than the limit of %d MiB; check that it is the right one", MaxBytes>>20)
	}
	if wide := wideEncoding(data); wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	// Old editors end a file with Ctrl-Z, and some transfers pad it with zeros.
	data = bytes.TrimRight(bytes.TrimLeft(data, byteOrderMark), "\x00\x1a")

	f := &File{crlf: bytes.Contains(data, []byte("\r\n"))}
	var text strings.Builder
	text.Grow(len(data))
	pos := Position{1, 1}
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		switch {
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(data[0])
			if f.Legacy.Line == 0 {
				f.Legacy = pos
			}
		case r == '\r':
			if r = '\n'; len(data) > 1 && data[1] == '\n' {
				size = 2
			}
		case r < ' ' && r != '\n' && r != '\t':
			return nil, errorAt(pos, "the control character %U cannot be part of YAML; remove it, or check that this is a text file", r)
		}
		text.WriteRune(r)
		pos.advance(r)
		data = data[size:]
	}
	f.text = text.String()
	return f, nil
}

func (p *Position) advance(r rune) {
	if p.Column++; r == '\n' {
		*p = Position{p.Line + 1, 1}
	}
}

// wideEncoding tells UTF-16 and UTF-32 by their mark, or by the zeros of a first character in ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	switch {
	case data[0] == 0 && data[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case data[2] == 0 && data[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case data[0] == 0 || data[0] == 0xFE && data[1] == 0xFF:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case data[1] == 0 || data[0] == 0xFF && data[1] == 0xFE:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}
