// Package units reads and writes durations and bit rates as people type them.
// Decimal fractions are exact: 4.1ms is 4,100,000 ns.
package units

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	// MaxDuration leaves room to add up 256 durations in an int64 of nanoseconds.
	MaxDuration = 10_000 * time.Hour
	// MaxRate is one bit a nanosecond, the tick of the clock.
	MaxRate = 1_000_000_000

	maxText = 64 // characters; keeps the exact arithmetic small
)

var (
	quantity = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)[\s\p{Zs}]*([^\d.,\s]*)$`)
	comma    = regexp.MustCompile(`^[-+]?[\d.]+,\d`)
	grouped  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\D|$)`)
	rateUnit = regexp.MustCompile(`^([kKMG]?)(?i:bit/s|bits/s|bit|b/s|bps|baud|bd)?$`)

	timeUnits = map[string]time.Duration{
		"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond,
		"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "min": time.Minute, "h": time.Hour,
	}
	ratePrefixes = map[string]int64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
)

// Comma explains a number that is written with a comma, and returns nil for any other text.
func Comma(text string) error {
	switch {
	case grouped.MatchString(text):
		return fmt.Errorf("%q has a decimal comma or a thousands separator; write %s or %s",
			text, strings.Replace(text, ",", ".", 1), strings.ReplaceAll(text, ",", ""))
	case comma.MatchString(text):
		return fmt.Errorf("%q has a decimal comma; write %s", text, strings.Replace(strings.ReplaceAll(text, ".", ""), ",", ".", 1))
	}
	return nil
}

// split parts a text into its number and its unit. The number is nil if there is none.
func split(text string) (*big.Rat, string) {
	if len(text) > maxText {
		return nil, ""
	}
	parts := quantity.FindStringSubmatch(strings.ReplaceAll(strings.TrimSpace(text), "_", ""))
	if parts == nil {
		return nil, ""
	}
	number, _ := new(big.Rat).SetString(parts[1])
	return number, parts[2]
}

// ParseDuration reads "2.5ms", "10 ms", "50µs", "1e-3s" or "1h30m", from 0 to
// [MaxDuration]. Only 0 needs no unit.
func ParseDuration(text string) (time.Duration, error) {
	// The standard parser is quick but drops digits, so it is trusted only where it cannot have.
	if d, err := time.ParseDuration(text); err == nil && 0 <= d && d <= MaxDuration && (!strings.Contains(text, ".") || FormatDuration(d) == text) {
		return d, nil
	}
	return parseExactly(text)
}

func parseExactly(text string) (time.Duration, error) {
	number, name := split(text)
	unit, known := timeUnits[name]
	switch {
	case number == nil:
		d, err := time.ParseDuration(text)
		if err != nil {
			return 0, explain(text, "a duration; write a number and a unit, as in 2.5ms")
		}
		number, unit = big.NewRat(int64(d), 1), time.Nanosecond
	case name == "" && number.Sign() != 0:
		return 0, fmt.Errorf("%s has no unit; add one of ns, us, ms, s, min or h, as in %[1]sms", strings.TrimSpace(text))
	case name != "" && !known:
		return 0, fmt.Errorf("%q has the unknown unit %q; use ns, us, ms, s, min or h", text, name)
	}
	number.Mul(number, big.NewRat(int64(unit), 1))
	switch {
	case number.Sign() < 0:
		return 0, fmt.Errorf("%s is negative; give a duration of 0 or more", text)
	case number.Cmp(big.NewRat(int64(MaxDuration), 1)) > 0:
		return 0, fmt.Errorf("%s is too long; the limit is %s", text, FormatDuration(MaxDuration))
	case !number.IsInt():
		return 0, fmt.Errorf("%s is finer than the clock; round it to whole nanoseconds", text)
	}
	return time.Duration(number.Num().Int64()), nil
}

// ParseRate reads a bit rate from 1 to [MaxRate]: "500000", "500k", "1M" or "83.333 kbit/s".
func ParseRate(text string) (int, error) {
	number, name := split(text)
	unit := rateUnit.FindStringSubmatch(name)
	if number == nil || unit == nil {
		return 0, explain(text, "a bit rate; write it as 500000, 500k or 1M")
	}
	number.Mul(number, big.NewRat(ratePrefixes[unit[1]], 1))
	switch {
	case number.Sign() <= 0 || number.Cmp(big.NewRat(MaxRate, 1)) > 0:
		return 0, fmt.Errorf("%s is out of range; give a bit rate from 1 to %s, such as 500k", text, FormatRate(MaxRate))
	case !number.IsInt():
		return 0, fmt.Errorf("%s is not a whole number of bit/s; round it, or add k or M", text)
	}
	return int(number.Num().Int64()), nil
}

func explain(text, want string) error {
	if len(text) > maxText {
		return errors.New("this long text is not " + want)
	}
	if err := Comma(text); err != nil {
		return err
	}
	return fmt.Errorf("%q is not %s", text, want)
}

// FormatDuration writes d exactly, in the largest unit that leaves a whole part: "2.5ms", "50us", "10h".
func FormatDuration(d time.Duration) string {
	switch size := d.Abs(); {
	case d == 0:
		return "0s"
	case d%time.Hour == 0:
		return decimal(int64(d/time.Hour), 0) + "h"
	case size >= time.Second:
		return decimal(int64(d), 9) + "s"
	case size >= time.Millisecond:
		return decimal(int64(d), 6) + "ms"
	case size >= time.Microsecond:
		return decimal(int64(d), 3) + "us"
	}
	return decimal(int64(d), 0) + "ns"
}

// FormatRate writes a bit rate exactly: "500 kbit/s", "1.25 Mbit/s".
func FormatRate(rate int) string {
	switch {
	case rate >= 1e6:
		return decimal(int64(rate), 6) + " Mbit/s"
	case rate >= 1e3:
		return decimal(int64(rate), 3) + " kbit/s"
	}
	return strconv.Itoa(rate) + " bit/s"
}

// decimal writes n / 10^places, which is at least 1 in size.
func decimal(n int64, places int) string {
	digits := strconv.FormatInt(n, 10)
	point := len(digits) - places
	if fraction := strings.TrimRight(digits[point:], "0"); fraction != "" {
		return digits[:point] + "." + fraction
	}
	return digits[:point]
}
