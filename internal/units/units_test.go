package units

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "canopy/internal/testenv" // seeds rapid
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "4.1ms": 4_100_000, "10 ms": 10_000_000, "50µs": 50_000, "50μs": 50_000, "1e-6s": 1000, ".5s": 500_000_000,
		"1_000us": 1_000_000, "1.5min": 90 * time.Second, "1h30m": 90 * time.Minute, "10000h": MaxDuration, "35999999.999999999s": MaxDuration - 1,
	} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"10": "no unit", "10MS": "unknown unit", "2,5ms": "write 2.5ms", "1,500ms": "write 1.500ms or 1500ms", "-1s": "negative",
		"10001h": "too long", "1e999h": "too long", "0.5ns": "finer", "": "not a duration", "ms": "not a duration", "1e99999s": "not a duration",
	} {
		if _, err := ParseDuration(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestTheQuickPathIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?\d{1,9}(\.\d{0,12})?(ns|us|ms|s|m|h)?`).Draw(t, "text")
		got, err := ParseDuration(text)
		if want, refusal := parseExactly(text); got != want || (err == nil) != (refusal == nil) {
			t.Fatalf("got %d, %v; want %d, %v", got, err, want, refusal)
		}
	})
}

func TestRates(t *testing.T) {
	for text, want := range map[string]int{
		"500000": 500_000, "500k": 500_000, "500K": 500_000, "1M": 1_000_000, "83.333 kbit/s": 83_333, "2Mbps": 2_000_000, "5e5": 500_000, "125 kBaud": 125_000,
	} {
		if got, err := ParseRate(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for text, want := range map[string]string{"0": "out of range", "2G": "out of range", "0.5": "not a whole number", "1m": "not a bit rate", "0,5M": "write 0.5M"} {
		if _, err := ParseRate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestFormattedValuesReadBack(t *testing.T) {
	for d, want := range map[time.Duration]string{0: "0s", 999: "999ns", 50_000: "50us", 2_500_000: "2.5ms", 90 * time.Second: "90s", 2 * time.Hour: "2h", -1500: "-1.5us"} {
		if got := FormatDuration(d); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		d, rate := time.Duration(rapid.Int64Range(0, int64(MaxDuration)).Draw(t, "d")), rapid.IntRange(1, MaxRate).Draw(t, "rate")
		if got, err := parseExactly(FormatDuration(d)); got != d {
			t.Fatalf("%s reads as %d, %v", FormatDuration(d), got, err)
		}
		if got, err := ParseRate(FormatRate(rate)); got != rate {
			t.Fatalf("%s reads as %d, %v", FormatRate(rate), got, err)
		}
	})
}
