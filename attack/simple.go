package attack

import "slices"

// NewBias returns an attacker who adds offsets, one for each sensor, to the samples
// from first up to but not including stop. It heeds neither the detector nor the MACs.
func NewBias(offsets []float64, first, stop int) Attacker {
	return &offset{first: first, stop: stop, sizes: slices.Clone(offsets)}
}

// NewRamp is [NewBias] with offsets that grow: slopes at sample first, twice that
// at the next, and so on.
func NewRamp(slopes []float64, first, stop int) Attacker {
	return &offset{first: first, stop: stop, sizes: slices.Clone(slopes), grows: true}
}

type offset struct {
	first, stop int
	sizes       []float64
	grows       bool
}

func (a *offset) Tamper(k int, readings []float64) {
	if k < a.first || k >= a.stop {
		return
	}
	times := 1.0
	if a.grows {
		times += float64(k - a.first)
	}
	for i, size := range a.sizes {
		if size != 0 {
			readings[i] += times * size
		}
	}
}

// NewReplay returns an attacker who replaces the readings of the compromised sensors
// (nil: all) by the true ones of delay samples before, from sample first up to but not
// including stop. It waits until it has heard readings that old. The delay is at least 1.
func NewReplay(delay int, compromised []int, first, stop int) Attacker {
	return &replay{delay: max(delay, 1), compromised: slices.Clone(compromised), listen: max(0, first-max(delay, 1)), stop: stop}
}

type replay struct {
	delay, listen, stop int
	compromised         []int
	tape                []float64 // the last delay samples, as a ring
}

func (a *replay) Tamper(k int, readings []float64) {
	if k < a.listen || k >= a.stop {
		return
	}
	heard := k - a.listen
	if heard < a.delay {
		a.tape = append(a.tape, readings...)
		return
	}
	old := a.tape[heard%a.delay*len(readings):]
	for i := range readings {
		if a.compromised == nil || slices.Contains(a.compromised, i) {
			readings[i], old[i] = old[i], readings[i]
		}
	}
}
