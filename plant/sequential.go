package plant

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"canopy/internal/linalg"
)

// The range over which [NewCUSUM] and [NewSPRT] can be calibrated.
const (
	MinShift                = 0.1
	MaxShift                = 20.0
	MinSequentialFalseAlarm = 1e-12
)

// NewCUSUM returns Page's detector, tuned to an attack with ‖Δz‖ = shift. It adds
// up statistic − sensors − shift²/2, never falls below zero, and starts again from
// zero after an alarm. Calibration takes milliseconds, once for the same arguments.
func NewCUSUM(sensors int, shift, falseAlarm float64) Calibrated {
	return newSequential(walk{sensors: sensors, falseAlarm: falseAlarm, drift: float64(sensors) + shift*shift/2})
}

// NewSPRT returns Wald's test, run over and over, between no attack and a Gaussian
// Δz in no fixed direction whose ‖Δz‖² averages shift². It adds up log-likelihood
// ratios, and starts again from zero after an alarm or at odds of 20 to 1 against
// the attack. It is calibrated as [NewCUSUM] is.
func NewSPRT(sensors int, shift, falseAlarm float64) Calibrated {
	// The attack multiplies S by 1 + excess, so the ratio is slope·(statistic − drift).
	excess := shift * shift / float64(sensors)
	slope := excess / (1 + excess) / 2
	drift := float64(sensors) * math.Log1p(excess) / 2 / slope
	return newSequential(walk{sensors: sensors, falseAlarm: falseAlarm, drift: drift, floor: -math.Log(20) / slope})
}

// walk is a sum of statistic − drift that starts at 0, and again whenever it falls
// to the floor or passes a threshold.
type walk struct {
	sensors      int
	falseAlarm   float64
	drift, floor float64
}

type sequential struct {
	walk
	threshold, sum float64
}

// thresholds and steadyShifts spare the runs of a sweep their calibration.
var thresholds, steadyShifts sync.Map

func remembered[K comparable](known *sync.Map, key K, compute func() float64) float64 {
	value, ok := known.Load(key)
	if !ok {
		value = compute()
		known.Store(key, value)
	}
	return value.(float64)
}

// calibratedRoot is a relative width well below the error of alarmRate.
const calibratedRoot = 1e-6

func newSequential(w walk) *sequential {
	return &sequential{walk: w, threshold: remembered(&thresholds, w, func() float64 {
		quiet := w.increments(0)
		// At a threshold of −drift every sample alarms.
		return root(-w.drift, w.drift+8, calibratedRoot, func(threshold float64) float64 {
			return math.Log(w.falseAlarm / w.alarmRate(quiet, threshold))
		})
	})}
}

func (d *sequential) Observe(statistic float64) bool {
	d.sum += statistic - d.drift
	alarm := d.sum > d.threshold || math.IsNaN(statistic)
	if alarm || d.sum <= d.floor {
		d.sum = 0
	}
	return alarm
}

// Tolerance grants a burst the lowest sum that any past can leave.
func (d *sequential) Tolerance(margin float64) Tolerance {
	type key struct {
		walk
		margin float64
	}
	steady := remembered(&steadyShifts, key{d.walk, margin}, func() float64 {
		// Measured against the model's own quiet rate, a small margin keeps its digits.
		allowed := d.alarmRate(d.increments(0), d.threshold) + margin
		return root(0, 0.5, calibratedRoot, func(shift float64) float64 {
			return math.Log(d.alarmRate(d.increments(shift), d.threshold) / allowed)
		})
	})
	lowestSum := d.floor
	if d.threshold <= d.floor {
		lowestSum = 0 // every walk ends with its first sample
	}
	burst := shiftToPass(d.sensors, d.threshold+d.drift-lowestSum, d.falseAlarm+margin)
	return Tolerance{Steady: min(steady, burst), Burst: burst}
}

// cell is a thin slice of the increments' distribution.
type cell struct {
	low, middle, high, chance float64
}

// increments slices the distribution under an attack with ‖Δz‖ = shift. The slices are
// even in ‖z‖, whose density is smooth, and end where 10⁻²¹ of the chance is left.
func (w *walk) increments(shift float64) []cell {
	const width, reach = 1.0 / 32, 10
	cells := make([]cell, int((math.Sqrt(float64(w.sensors))+shift+reach)/width))
	logs := make([]float64, len(cells))
	increment := func(r float64) float64 { return r*r - w.drift }
	for i := range cells {
		r := (float64(i) + 0.5) * width
		logs[i] = float64(w.sensors-1)*math.Log(r) - r*r/2 + logLikelihoodRatio(w.sensors, shift, r*r)
		cells[i] = cell{low: increment(r - width/2), middle: increment(r), high: increment(r + width/2)}
	}
	total := floats.LogSumExp(logs)
	for i := range cells {
		cells[i].chance = math.Exp(logs[i] - total)
	}
	return cells
}

// alarmRate is the chance that a walk from 0 ends in an alarm, over its mean length.
// As functions of the starting sum, both solve f(s) = source + E f(s + increment).
// That is solved at evenly spaced nodes with parabolas between them, which keep the
// increments' mean and variance however far apart the nodes are.
func (w *walk) alarmRate(cells []cell, threshold float64) float64 {
	const nodes, start = 97, 97 // the last unknown is the walk from 0
	const alarm, length = 0, 1
	spacing := (threshold - w.floor) / (nodes - 1)
	system, sources := linalg.Identity(nodes+1), mat.NewDense(nodes+1, 2, nil)
	for i := range nodes + 1 {
		from, row, over := w.floor+float64(i)*spacing, system.RawRowView(i), 0.0
		if i == start {
			from = 0
		}
		for _, c := range cells {
			low, high, to := from+c.low, from+c.high, from+c.middle
			if low >= threshold {
				over += c.chance
				continue
			}
			if low < w.floor || high > threshold {
				density := c.chance / (high - low)
				over += density * max(0, high-threshold)
				if low, high = max(low, w.floor), min(high, threshold); low >= high {
					continue
				}
				c.chance, to = density*(high-low), (low+high)/2
			}
			at := (to - w.floor) / spacing
			near := min(max(int(at+0.5), 1), nodes-2)
			t := at - float64(near)
			row[near-1] -= c.chance * t * (t - 1) / 2
			row[near] -= c.chance * (1 - t*t)
			row[near+1] -= c.chance * t * (t + 1) / 2
		}
		sources.Set(i, alarm, over)
		sources.Set(i, length, 1)
	}
	var f mat.Dense
	_ = f.Solve(system, sources) // only warns of the condition number
	return max(0, f.At(start, alarm)/f.At(start, length))
}
