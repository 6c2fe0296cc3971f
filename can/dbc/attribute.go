package dbc

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"canopy/internal/units"
)

// The attributes that are read.
const (
	cycleTime   = "GenMsgCycleTime"
	frameFormat = "VFrameFormat"
	rateSwitch  = "CANFD_BRS"
	nominalRate = "Baudrate"
	dataRate    = "BaudrateCANFD"
	dataRateToo = "BaudrateFD"
)

var (
	frameAttributes = []string{cycleTime, frameFormat, rateSwitch}
	busAttributes   = []string{nominalRate, dataRate, dataRateToo}
)

// attribute gathers the statements on one attribute, which come in any order.
type attribute struct {
	labels   []string // if it is an ENUM
	fallback setting
	bus      setting
	frames   map[number]setting
}

// setting is a value as written. Its line is 0 if there is none.
type setting struct {
	line int
	text string
}

// defineAttribute reads `BA_DEF_ BO_ "name" ENUM "a","b"`. Other types say
// nothing of use: files put numbers in quotes and outside the declared range.
func (p *parser) defineAttribute(args []token) {
	if len(args) > 0 && args[0].is("BO_") {
		args = args[1:]
	}
	if len(args) < 2 || !args[1].is("ENUM") || p.attributes[args[0].text] == nil {
		return
	}
	a := p.attributes[args[0].text]
	a.labels = nil
	for _, label := range args[2:] {
		a.labels = append(a.labels, label.text)
	}
}

// defaultAttribute reads `BA_DEF_DEF_ "name" value`.
func (p *parser) defaultAttribute(s *statement) {
	if len(s.args) == 0 || p.attributes[s.args[0].text] == nil {
		return
	}
	if len(s.args) != 2 {
		p.warn(s.line, `the default of %s is skipped: it must be one value, as in BA_DEF_DEF_ "%[1]s" 0;`, s.args[0].text)
		return
	}
	p.attributes[s.args[0].text].fallback = setting{s.line, s.args[1].text}
}

// setAttribute reads `BA_ "name" value` and `BA_ "name" BO_ number value`.
func (p *parser) setAttribute(s *statement) {
	if len(s.args) == 0 {
		return
	}
	name, args := s.args[0].text, s.args[1:]
	ofFrame := len(args) > 0 && args[0].is("BO_")
	a := p.attributes[name]
	switch {
	case a == nil:
		if lower := strings.ToLower(name); ofFrame && p.otherCycle.line == 0 && (strings.HasSuffix(lower, "cycletime") || strings.HasSuffix(lower, "period")) {
			p.otherCycle = setting{s.line, name}
		}
	case slices.Contains(busAttributes, name):
		if len(args) != 1 {
			p.warn(s.line, `this %s is skipped: it must be one value for the whole bus, as in BA_ "%[1]s" 500000;`, name)
			return
		}
		a.bus = setting{s.line, args[0].text}
	default:
		if ofFrame && len(args) == 3 {
			if n, ok := parseNumber(args[1].text); ok {
				a.frames[n] = setting{s.line, args[2].text}
				return
			}
		}
		p.warn(s.line, `this %s is skipped: it must be a frame and one value, with no decimal comma, as in BA_ "%[1]s" BO_ 256 1;`, name)
	}
}

func (p *parser) applyAttributes() {
	p.Bitrate.Nominal = cmp.Or(p.busRate(nominalRate), p.Bitrate.Nominal)
	p.Bitrate.Data = cmp.Or(p.busRate(dataRate), p.busRate(dataRateToo))

	apply(p, cycleTime, p.cycle, func(m *Message, d time.Duration) { m.Cycle = d })
	apply(p, frameFormat, p.isFD, func(m *Message, fd bool) { m.FD = fd })
	apply(p, rateSwitch, func(s setting) bool { return s.text == "0" }, func(m *Message, off bool) { m.NoBRS = off })

	if other := p.otherCycle; other.line > 0 && len(p.attributes[cycleTime].frames) == 0 {
		p.warn(other.line, "attribute %.60q is not read; if it holds cycle times in ms, rename it to %s", other.text, cycleTime)
	}
}

// apply gives each frame its own value of an attribute, or else the default.
func apply[T any](p *parser, name string, read func(setting) T, set func(*Message, T)) {
	a := p.attributes[name]
	values := make(map[number]T, len(a.frames))
	for _, n := range slices.Sorted(maps.Keys(a.frames)) {
		if s := a.frames[n]; p.defined[n] {
			values[n] = read(a.label(s))
		} else {
			p.warn(s.line, "this %s is skipped: no BO_ defines its frame; correct the identifier", name)
		}
	}
	fallback := read(a.fallback) // the default of an ENUM is a label already
	for i, n := range p.numbers {
		value, own := values[n]
		if !own {
			value = fallback
		}
		set(&p.Messages[i], value)
	}
}

// label replaces the index of an ENUM's label by the label.
func (a *attribute) label(s setting) setting {
	if i, err := strconv.Atoi(s.text); err == nil && i >= 0 && i < len(a.labels) {
		s.text = a.labels[i]
	}
	return s
}

func (p *parser) cycle(s setting) time.Duration {
	if s.text == "" {
		return 0
	}
	ms, err := strconv.ParseFloat(strings.TrimSpace(s.text), 64)
	ns := math.Round(ms * float64(time.Millisecond))
	if err == nil && (ms == 0 || ns >= float64(time.Microsecond) && ns <= float64(units.MaxDuration)) {
		return time.Duration(ns)
	}
	p.warn(s.line, "cycle time %.20q is read as 0, not cyclic; write milliseconds, from 0.001 up to %s", s.text, units.FormatDuration(units.MaxDuration))
	return 0
}

func (p *parser) isFD(s setting) bool {
	const standardFD, extendedFD = 14, 15
	n, err := strconv.ParseFloat(s.text, 64)
	if err != nil {
		return strings.Contains(strings.ToUpper(s.text), "FD")
	}
	if n != standardFD && n != extendedFD && (n < 0 || n > 3) {
		p.warn(s.line, "frame format %.20s is unknown, and read as classic CAN; write %d or %d for CAN FD", s.text, standardFD, extendedFD)
	}
	return n == standardFD || n == extendedFD
}

func (p *parser) busRate(name string) int {
	a := p.attributes[name]
	return p.bitrate(cmp.Or(a.label(a.bus), a.fallback))
}

func (p *parser) bitrate(s setting) int {
	if s.text == "" || s.text == "0" {
		return 0
	}
	rate, err := units.ParseRate(s.text)
	switch {
	case err != nil:
		p.warn(s.line, "this bit rate is skipped: %v", err)
	case rate < 10_000: // no vehicle's bus is that slow
		p.warn(s.line, "bit rate %d is read as kbit/s; write it in bit/s", rate)
		rate *= 1000
	}
	return rate
}
