package can_test

import (
	"reflect"
	"strings"
	"testing"

	"canopy/can"
)

var goodFrames = []struct {
	text, tidy string
	frame      can.Frame
}{
	{"123#DEADBEEF", "123#DEADBEEF", can.Frame{ID: 0x123, Data: []byte{0xDE, 0xAD, 0xBE, 0xEF}}},
	{"7ff#de.ad", "7FF#DEAD", can.Frame{ID: 0x7FF, Data: []byte{0xDE, 0xAD}}},
	{"600#", "600#", can.Frame{ID: 0x600}},
	{"00000600#", "00000600#", can.Frame{ID: 0x600, Extended: true}},
	{"123#r", "123#R", can.Frame{ID: 0x123, Remote: true, Data: []byte{}}},
	{"123#R2", "123#R2", can.Frame{ID: 0x123, Remote: true, Data: []byte{0, 0}}},
	{"123##0", "123##0", can.Frame{ID: 0x123, FD: true}},
	{"123##5.11", "123##111", can.Frame{ID: 0x123, FD: true, BRS: true, Data: []byte{0x11}}},
	{"1FFFFFFF##2010203040506070809", "1FFFFFFF##2010203040506070809000000",
		can.Frame{ID: can.MaxExtendedID, Extended: true, FD: true, ESI: true, Data: []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0, 0}}},
}

var badFrames = map[string]string{
	"":                                  "no #",
	"12#00":                             "3 hex digits",
	"+12#00":                            "3 hex digits",
	"0x1#00":                            "3 hex digits",
	"800#00":                            "00000800",
	"20000000#":                         "29 bits",
	"123#0":                             "half a byte",
	"123#0.0":                           "half a byte",
	"123#GG":                            "not hexadecimal",
	"123#000000000000000000":            "9 data bytes",
	"123#0000000000000000_9":            "length code over 8",
	"123#R9":                            "0 to 8",
	"123##":                             "flags",
	"123##8":                            "flags",
	"123##11":                           "after the digit of flags",
	"123##0" + strings.Repeat("00", 65): "65 data bytes",
}

func TestFramesAreReadAndWrittenInCandumpSyntax(t *testing.T) {
	for _, c := range goodFrames {
		if got := mustParse(t, c.text); !reflect.DeepEqual(*got, c.frame) {
			t.Errorf("%s: got %#v, want %#v", c.text, *got, c.frame)
		}
		if got := c.frame.String(); got != c.tidy {
			t.Errorf("%s: written as %s, want %s", c.text, got, c.tidy)
		}
	}
}

func TestBadSyntaxNamesItsCause(t *testing.T) {
	for text, want := range badFrames {
		if _, err := can.ParseFrame(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func TestInvalidFramesAreRefusedAndCauseNoPanic(t *testing.T) {
	for _, f := range []can.Frame{
		{ID: 0x800}, {ID: 1 << 29, Extended: true}, {Data: make([]byte, 9)}, {FD: true, Data: make([]byte, 65)},
		{Remote: true, Data: make([]byte, 100)}, {FD: true, Remote: true}, {BRS: true}, {ESI: true},
	} {
		if f.Validate() == nil {
			t.Errorf("%#v is accepted", f)
		}
		_, _, _, _ = f.Length(), f.WorstCase(), f.Encode(), f.String()
	}
}

func FuzzParseFrame(f *testing.F) {
	for _, c := range goodFrames {
		f.Add(c.text)
	}
	for text := range badFrames {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		frame, err := can.ParseFrame(text)
		if err != nil {
			return
		}
		if again := mustParse(t, frame.String()); !reflect.DeepEqual(*again, frame) {
			t.Errorf("%q comes back from %v as %#v", text, frame, *again)
		}
		if got, want := frame.Length(), slowLength(&frame); got != want {
			t.Errorf("%v: length %v, want %v", frame, got, want)
		}
	})
}
