package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"canopy/scenarios"
)

// noise corrupts bits, each by itself, at a rate that bursts raise.
//
// It draws once for each error rather than for each bit: a bit with error rate
// p uses up −ln(1−p) of an exponential draw, and the bit that exhausts it is hit.
type noise struct {
	random *rand.Rand
	left   float64
	hazard float64
	bursts []burst
}

type burst struct {
	scenarios.Burst
	hazard float64
}

const noError = -1

func newNoise(errors scenarios.BusErrors, random *rand.Rand) noise {
	hazard := func(rate float64) float64 { return -math.Log1p(-rate) }
	n := noise{random: random, left: random.ExpFloat64(), hazard: hazard(errors.BitErrorRate)}
	for _, b := range errors.Bursts {
		n.bursts = append(n.bursts, burst{b, hazard(b.BitErrorRate)})
	}
	return n
}

// touches reports whether the burst is on at any time in [from, to].
func (b *burst) touches(from, to time.Duration) bool {
	if to < b.Start {
		return false
	}
	latest := b.Start
	if b.Period > 0 {
		latest = to - (to-b.Start)%b.Period
	}
	return from < latest+b.Duration
}

// worst returns the highest hazard in [from, to].
func (n *noise) worst(from, to time.Duration) float64 {
	hazard := n.hazard
	for i := range n.bursts {
		if b := &n.bursts[i]; b.touches(from, to) {
			hazard = max(hazard, b.hazard)
		}
	}
	return hazard
}

// firstError returns the first corrupted one of bits that are spread evenly
// over span from start, or noError.
func (n *noise) firstError(start, span time.Duration, bits int) int {
	if all := n.hazard * float64(bits); all < n.left && n.worst(start, start+span) == n.hazard {
		n.left -= all
		return noError
	}
	for bit := range bits {
		at := start + span*time.Duration(bit)/time.Duration(bits)
		if n.left -= n.worst(at, at); n.left <= 0 {
			n.left = n.random.ExpFloat64()
			return bit
		}
	}
	return noError
}
