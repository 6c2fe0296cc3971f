package dbc_test

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"canopy/can"
	"canopy/can/dbc"
)

func read(tb testing.TB, text string) *dbc.Database {
	tb.Helper()
	db, err := dbc.Read(strings.NewReader(text))
	if err != nil {
		tb.Fatal(err)
	}
	return db
}

// frames writes each message as "name id#length sender cycle", then its marks.
func frames(db *dbc.Database) string {
	var all []string
	for _, m := range db.Messages {
		text := fmt.Sprintf("%s %v%d %s %v", m.Name, can.Frame{ID: m.ID, Extended: m.Extended}, m.Length, m.Sender, m.Cycle)
		if m.FD {
			text += " fd"
		}
		if m.NoBRS {
			text += " slow"
		}
		all = append(all, text)
	}
	return strings.Join(all, "; ")
}

const (
	two       = "BO_ 1 A: 8 X\nBO_ 2 B: 8 X\n"
	twoUnsent = "A 001#8 X 0s; B 002#8 X 0s"
	cycle     = `BA_ "GenMsgCycleTime" BO_ `
	format    = `BA_ "VFrameFormat" BO_ `
)

// Each warning is "line: part of its text".
var cases = []struct {
	name, text, frames string
	warnings           []string
}{
	{"an explicit 0 beats the default", two + "BA_DEF_DEF_ \"GenMsgCycleTime\" 200;\n" + cycle + "1 0;", "A 001#8 X 0s; B 002#8 X 200ms", nil},
	{"fractions and quotes", two + cycle + "1 10.5;\n" + cycle + `2 "4.1";`, "A 001#8 X 10.5ms; B 002#8 X 4.1ms", nil},
	{"one number in both formats", "BO_ 1536 A: 8 X\nBO_ 2147485184 B: 8 X\n" + cycle + "2147485184 5;", "A 600#8 X 0s; B 00000600#8 X 5ms", nil},
	{"29 bits without the flag", "BO_ 2048 A: 8 X\n" + cycle + "2147485696 5;", "A 00000800#8 X 5ms", nil},
	{"hex and signed identifiers", "BO_ 0x7ff A: 8 X\nBO_ -2147483647 B: 8 X", "A 7FF#8 X 0s; B 00000001#8 X 0s", nil},
	{"more than 29 bits", "BO_ 1073741825 A: 8 X", "A 00000001#8 X 0s", []string{"1: more than 29 bits"}},
	{"the holder of loose signals", "BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX\n" + cycle + "3221225472 5;", "", nil},
	{"attributes before their frames", cycle + "2 5;\n" + two, "A 001#8 X 0s; B 002#8 X 5ms", nil},

	{"format as an integer", two + "BA_DEF_ BO_ \"VFrameFormat\" INT 0 15;\n" + format + "1 14;" + format + "2 1;", "A 001#8 X 0s fd; B 002#8 X 0s", nil},
	{"format as a short enum", two + `BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN",` + "\n\"StandardCAN_FD\";\n" + format + "2 1;", twoUnsent + " fd", nil},
	{"format by default", two + "BA_DEF_DEF_ \"VFrameFormat\" \"ExtendedCAN_FD\";\n" + format + "1 0;", twoUnsent + " fd", nil},
	{"unknown format", two + format + "1 9;", twoUnsent, []string{"3: frame format 9"}},
	{"no rate switch", two + `BA_DEF_ BO_ "CANFD_BRS" ENUM "0","1"; BA_ "CANFD_BRS" BO_ 2 0;`, twoUnsent + " slow", nil},

	{"loose spacing", "  BO_\t1  A :8\tX\nBO_\u00A02 B 8 X;", twoUnsent, nil},
	{"no sender", "BO_ 1 2024_A: 0\nBO_ 2 B: 8 Vector__XXX", "2024_A 001#0  0s; B 002#8  0s", nil},
	{"statements on one line", `VERSION "" BO_ 1 A: 8 X BO_ 2 B: 8 X`, twoUnsent, nil},
	{"statements over lines", two + "CM_\nBO_ 1\n\"text\"\n;\nBA_ \"GenMsgCycleTime\"\nBO_ 2\n5\n;", "A 001#8 X 0s; B 002#8 X 5ms", nil},
	{"a list of keywords", "NS_ :\n\tNEW_\n\tBA_\n\tBA_DEF_DEF_\n\tCM_\n" + two, twoUnsent, nil},
	{"no semicolons", "CM_ \"one\ntwo\"\n" + two + "VAL_ 1 s 0 \"off\"\n" + cycle + "2 5", "A 001#8 X 0s; B 002#8 X 5ms", nil},
	{"a frame in a comment", "CM_ \"old;\nBO_ 9 Ghost: 8 X\n\";\n// BO_ 8 Gone: 8 X \"\n" + two, twoUnsent, nil},
	{"escaped quotes", "CM_ \"a \\\"b\\\"\nBO_ 9 Ghost: 8 X\";\nCM_ \"C:\\\";\n" + two + `CM_ "";`, twoUnsent, nil},
	{"a stray quote", "CM_ \"a 5\" disk\";\n" + two + `CM_ "next";`, twoUnsent, []string{"1: not closed"}},
	{"two stray quotes", "CM_ \"open\n" + two + "CM_ \"\ntext\";", twoUnsent, []string{"1: not closed"}},
	{"a stray quote in a signal", "BO_ 1 A: 8 X\n SG_ s : 0|8@1+ (1,0) [0|0] \" X\nBO_ 2 B: 8 X\nCM_ \";", twoUnsent, []string{"2: not closed", "4: not closed"}},

	{"unknown lines", "CM_ \"x\"\nB0_ 3 C: 8 X\n# BO_ 4 D: 8 X\n" + two, twoUnsent, []string{"2: B0_ 3 C", "3: not a DBC statement"}},
	{"broken frames", "BO_ x C: 8 X\nBO_ 3 C: many X\nBO_ 3\nBO_ 4294967296 C: 8\n" + two, twoUnsent,
		[]string{"1: identifier \"x\"", "2: length \"many\"", "3: lacks", "4: 32-bit"}},
	{"repaired frames", "BO_ 1 A b: 8 X\nBO_ 2 B: 8 X,Y", "A_b 001#8 X 0s; B 002#8 X 0s", []string{"1: spaces", "2: one sender"}},
	{"broken cycle times", two + cycle + "1 -5;\n" + cycle + "2 NaN;\n" + cycle + "3 5;\n" + cycle + "1 2,5;\nBA_DEF_DEF_ \"GenMsgCycleTime\" 1e99;", twoUnsent,
		[]string{"3: \"-5\"", "4: \"NaN\"", "5: no BO_", "6: decimal comma", "7: \"1e99\""}},
	{"a cycle time by another name", two + `BA_ "CycleTime" BO_ 1 5;`, twoUnsent, []string{"3: rename it"}},
}

func TestStatements(t *testing.T) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			db := read(t, c.text)
			if got := frames(db); got != c.frames {
				t.Errorf("frames\n got %s\nwant %s", got, c.frames)
			}
			if len(db.Warnings) != len(c.warnings) {
				t.Fatalf("warnings %v, want %q", db.Warnings, c.warnings)
			}
			for i, w := range db.Warnings {
				if line, part, _ := strings.Cut(c.warnings[i], ": "); line != fmt.Sprint(w.Line) || !strings.Contains(w.Message, part) {
					t.Errorf("warning %v, want %q", w, c.warnings[i])
				}
			}
		})
	}
}

func TestNodesMayFillSeveralLines(t *testing.T) {
	db := read(t, "BU_: A, B\n\tC\n\tVector__XXX A\n\nVAL_TABLE_ T 0 \"off\";")
	if want := []string{"A", "B", "C"}; !reflect.DeepEqual(db.Nodes, want) {
		t.Errorf("nodes %q, want %q", db.Nodes, want)
	}
}

func TestAListOfNamesHidesNoMistypedFrame(t *testing.T) {
	db := read(t, "BU_: A\nB0_ 1 Frame: 8 A")
	if len(db.Nodes) != 1 || len(db.Warnings) != 1 || db.Warnings[0].Line != 2 {
		t.Errorf("nodes %q and warnings %v, want A and a warning on line 2", db.Nodes, db.Warnings)
	}
}

func TestBitrates(t *testing.T) {
	for _, c := range []struct {
		text                    string
		nominal, data, warnings int
	}{
		{"BS_:", 0, 0, 0},
		{"BS_: 250000 : 0,0", 250_000, 0, 0},
		{"BS_: 500", 500_000, 0, 1},
		{`BA_DEF_DEF_ "Baudrate" 125000;`, 125_000, 0, 0},
		{`BS_: 250000; BA_ "Baudrate" "500000"; BA_DEF_DEF_ "Baudrate" 125000; BA_ "BaudrateCANFD" 2000000;`, 500_000, 2_000_000, 0},
		{`BA_ "BaudrateFD" 4000000.0;`, 0, 4_000_000, 0},
		{`BA_ "Baudrate" fast; BA_ "BaudrateFD" BU_ A 1;`, 0, 0, 2},
	} {
		db := read(t, "VERSION \"\"\n"+c.text)
		if db.Bitrate != (can.Bitrate{Nominal: c.nominal, Data: c.data}) || len(db.Warnings) != c.warnings {
			t.Errorf("%s: %v with warnings %v", c.text, db.Bitrate, db.Warnings)
		}
	}
}

func TestEncodingsAndLineEndsChangeNothing(t *testing.T) {
	const text = "BU_: Tür\nCM_ \"5 €\nmore\";\nBO_ 1 Größe: 8 Tür\nwhat\n"
	want := read(t, text)
	for _, to := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\r\n", "\r"} {
			saved, err := to.NewEncoder().String(strings.ReplaceAll(text, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got := read(t, saved); !reflect.DeepEqual(got, want) {
				t.Errorf("%v with %q: got %v, want %v", to, end, got, want)
			}
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestRefusals(t *testing.T) {
	for want, r := range map[string]io.Reader{
		"64 MiB":         endless{},
		"line 100001":    strings.NewReader(strings.Repeat(two, 60_000)),
		"not a DBC file": strings.NewReader("version: 1\nname: x"),
	} {
		if _, err := dbc.Read(r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestWarningsPastTheLimitAreCounted(t *testing.T) {
	w := read(t, two+strings.Repeat("what\n", 1500)).Warnings
	if last := w[len(w)-1]; len(w) != 1001 || last.Line != 1502 || !strings.HasPrefix(last.Message, "500 more") {
		t.Errorf("%d warnings, the last %v", len(w), last)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range cases {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		db, err := dbc.Read(strings.NewReader(text))
		if err != nil {
			return
		}
		lines := 1 + strings.Count(text, "\n") + strings.Count(text, "\r")
		for _, m := range db.Messages {
			if err := (can.Frame{ID: m.ID, Extended: m.Extended}).Validate(); err != nil || m.Length < 0 || m.Cycle < 0 || m.Line < 1 || m.Line > lines {
				t.Errorf("%+v: %v", m, err)
			}
		}
		for _, w := range db.Warnings {
			if w.Line < 1 || w.Line > lines || strings.ContainsAny(w.Message, "\n\x1b") {
				t.Errorf("warning %q on line %d of %d", w.Message, w.Line, lines)
			}
		}
	})
}
