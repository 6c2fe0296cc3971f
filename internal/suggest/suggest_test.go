package suggest

import "testing"

func TestRemedy(t *testing.T) {
	keys := []string{"id", "period", "wcet", "auth_wcet"}
	for word, want := range map[string]string{
		"perod":     `did you mean "period"?`,
		"wect":      `did you mean "wcet"?`,
		"ID":        `did you mean "id"?`,
		"authWcet":  `did you mean "auth_wcet"?`,
		"period_ms": `did you mean "period"?`,
		"colour":    "use one of id, period, wcet, auth_wcet",
	} {
		if got := Remedy(word, keys); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
}
