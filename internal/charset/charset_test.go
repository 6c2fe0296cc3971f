package charset

import "testing"

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":               "5µ€\nx",
		"UTF-8, mark, CRLF":   "\xEF\xBB\xBF5µ€\r\nx",
		"Windows-1252, CR":    "5\xB5\x80\rx",
		"UTF-16 little":       "5\x00\xB5\x00\xAC\x20\n\x00x\x00",
		"UTF-16 big":          "\x005\x00\xB5\x20\xAC\x00\n\x00x",
		"UTF-16 little, mark": "\xFF\xFE5\x00\xB5\x00\xAC\x20\r\x00\n\x00x\x00",
		"UTF-16 big, mark":    "\xFE\xFF\x005\x00\xB5\x20\xAC\x00\n\x00x",
	} {
		if got := Decode([]byte(data)); got != "5µ€\nx" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
