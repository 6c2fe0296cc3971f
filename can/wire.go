package can

import (
	"fmt"
	"strings"
)

// Wire is a frame as its sender puts it on the bus.
type Wire struct {
	CRC uint32
	// Bits runs from start of frame through the CRC and any stuff bit after it,
	// '0' for dominant and '1' for recessive. The 13 bits that follow are the same
	// in every frame: CRC delimiter, ACK slot and delimiter, end of frame and
	// intermission, all recessive but for the receivers' ACK.
	Bits string

	fields  []field
	stuffed []int // positions in Bits
}

type field struct {
	name  string
	start int
}

// Encode works out the frame's CRC and bits, one bit at a time.
// [Frame.Length] is much quicker where only their number counts.
func (f *Frame) Encode() Wire {
	payload := f.Payload()
	e := encoder{sum: crc15, fd: f.FD, level: 1}
	if f.FD {
		e.sum = fdCRC(len(payload))
	}
	e.CRC = e.sum.initial
	e.bits = make([]byte, 0, f.WorstCase().Bits())
	e.fields = make([]field, 0, 16)

	e.header(f)
	if len(payload) > 0 {
		e.field("data", uint64(payload[0]), 8)
		for _, b := range payload[1:] {
			e.put(uint64(b), 8)
		}
	}
	if f.FD {
		e.fdTrailer()
	} else {
		crc := e.CRC
		e.field("CRC-15", uint64(crc), crc15.bits)
		e.stuffIfDue()
		e.CRC = crc
	}
	e.Bits = string(e.bits)
	return e.Wire
}

// String lists the fields, one a line, with stuff bits in brackets.
func (w Wire) String() string {
	const nameWidth, bitsPerLine = 12, 48
	var text strings.Builder
	fields, stuffed, column := w.fields, w.stuffed, 0
	for i, level := range []byte(w.Bits) {
		if len(fields) > 0 && fields[0].start == i {
			fmt.Fprintf(&text, "\n%-*s", nameWidth, fields[0].name)
			fields, column = fields[1:], 0
		}
		if len(stuffed) > 0 && stuffed[0] == i {
			fmt.Fprintf(&text, "[%c]", level)
			stuffed = stuffed[1:]
			continue
		}
		if column == bitsPerLine {
			fmt.Fprintf(&text, "\n%-*s", nameWidth, "")
			column = 0
		}
		text.WriteByte(level)
		column++
	}
	return strings.TrimPrefix(text.String(), "\n")
}

type encoder struct {
	Wire
	bits  []byte
	sum   checksum
	fd    bool
	level byte // the last on the wire
	run   int  // how many bits in a row have had it
}

func (e *encoder) header(f *Frame) {
	rtr := "RTR"
	if f.FD {
		rtr = "RRS"
	}
	e.field("SOF", 0, 1)
	if f.Extended {
		e.field("identifier", uint64(f.ID>>18), 11)
		e.field("SRR", 1, 1)
		e.field("IDE", 1, 1)
		e.field("identifier", uint64(f.ID), 18)
		e.field(rtr, bit(f.Remote), 1)
	} else {
		e.field("identifier", uint64(f.ID), 11)
		e.field(rtr, bit(f.Remote), 1)
		e.field("IDE", 0, 1)
	}
	e.field("FDF", bit(f.FD), 1)
	switch {
	case f.FD:
		e.field("res", 0, 1)
		e.field("BRS", bit(f.BRS), 1)
		e.field("ESI", bit(f.ESI), 1)
	case f.Extended:
		e.field("r0", 0, 1)
	}
	e.field("DLC", uint64(f.DLC()), 4)
}

// fdTrailer sends the stuff count and the CRC, with a fixed stuff bit before
// every fourth bit. A dynamic stuff bit that is due is neither sent nor counted.
func (e *encoder) fdTrailer() {
	count := uint64(len(e.stuffed) % 8)
	coded := (count^count>>1)<<1 | count&1 // Gray code and even parity
	for i := stuffCountBits - 1; i >= 0; i-- {
		e.CRC = e.sum.next(e.CRC, byte(coded>>i&1))
	}
	e.fixed("stuff count", coded, stuffCountBits)
	e.fixed(fmt.Sprint("CRC-", e.sum.bits), uint64(e.CRC), e.sum.bits)
}

func (e *encoder) fixed(name string, value uint64, n int) {
	e.begin(name)
	for i := range n {
		if i%4 == 0 {
			e.stuff()
		}
		e.emit(byte(value >> (n - 1 - i) & 1))
	}
}

func (e *encoder) begin(name string) { e.fields = append(e.fields, field{name, len(e.bits)}) }

func (e *encoder) field(name string, value uint64, n int) {
	e.stuffIfDue() // it belongs to the field before
	e.begin(name)
	e.put(value, n)
}

// put sends the low n bits of value, highest first, stuffed and checksummed.
func (e *encoder) put(value uint64, n int) {
	for i := n - 1; i >= 0; i-- {
		e.stuffIfDue()
		e.emit(byte(value >> i & 1))
		e.CRC = e.sum.next(e.CRC, e.level)
	}
}

func (e *encoder) stuffIfDue() {
	if e.run < stuffAfter {
		return
	}
	e.stuff()
	if e.fd { // only CAN FD's CRC covers stuff bits
		e.CRC = e.sum.next(e.CRC, e.level)
	}
}

func (e *encoder) stuff() {
	e.stuffed = append(e.stuffed, len(e.bits))
	e.emit(e.level ^ 1)
}

func (e *encoder) emit(level byte) {
	if level != e.level {
		e.level, e.run = level, 0
	}
	e.run++
	e.bits = append(e.bits, '0'+level)
}
