package plant

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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
	return newSequential(walk{sensors: sensors, shift: shift, falseAlarm: falseAlarm})
}

// NewSPRT returns Wald's test between no attack and one with ‖Δz‖ = shift, over and
// over. It adds up the statistics' log-likelihood ratios, and starts again from zero
// after an alarm or at odds of 20 to 1 against the attack. It is calibrated as
// [NewCUSUM] is.
func NewSPRT(sensors int, shift, falseAlarm float64) Calibrated {
	return newSequential(walk{sensors: sensors, shift: shift, falseAlarm: falseAlarm, likelihood: true, floor: -math.Log(20)})
}

// walk is a sum of increments that starts at 0, and again whenever it falls to the
// floor or passes a threshold.
type walk struct {
	sensors           int
	shift, falseAlarm float64
	likelihood        bool
	floor             float64
}

func (w *walk) increment(statistic float64) float64 {
	if w.likelihood {
		return logLikelihoodRatio(w.sensors, w.shift, statistic)
	}
	return statistic - float64(w.sensors) - w.shift*w.shift/2
}

type sequential struct {
	walk
	threshold float64
	certain   float64 // a statistic above this alarms whatever the sum was
	sum       float64
}

// calibrated and steadyShifts spare the runs of a sweep their calibration.
var calibrated, steadyShifts sync.Map

// calibratedRoot is a relative width well below the error of alarmRate.
const calibratedRoot = 1e-5

func newSequential(w walk) *sequential {
	if known, ok := calibrated.Load(w); ok {
		d := known.(sequential)
		return &d
	}
	d, quiet := sequential{walk: w}, w.increments(0)
	lowest := min(w.floor, w.increment(0)) // every sample alarms
	d.threshold = root(lowest, 8, calibratedRoot, func(threshold float64) float64 {
		return math.Log(w.falseAlarm / w.alarmRate(quiet, threshold))
	})
	lowestSum := w.floor
	if d.threshold <= w.floor {
		lowestSum = 0 // every walk ends with its first sample
	}
	d.certain = root(0, 8, exactRoot, func(statistic float64) float64 {
		return lowestSum + w.increment(statistic) - d.threshold
	})
	calibrated.Store(w, d)
	return &d
}

func (d *sequential) Observe(statistic float64) bool {
	alarm := statistic > d.certain || math.IsNaN(statistic)
	if !alarm {
		d.sum += d.increment(statistic)
		alarm = d.sum > d.threshold
	}
	if alarm || d.sum <= d.floor {
		d.sum = 0
	}
	return alarm
}

func (d *sequential) Tolerance(margin float64) Tolerance {
	type key struct {
		walk
		margin float64
	}
	burst := shiftToPass(d.sensors, d.certain, d.falseAlarm+margin)
	steady, ok := steadyShifts.Load(key{d.walk, margin})
	if !ok {
		// Measured against the model's own quiet rate, a small margin keeps its digits.
		allowed := d.alarmRate(d.increments(0), d.threshold) + margin
		steady = root(0, 0.5, calibratedRoot, func(shift float64) float64 {
			return math.Log(d.alarmRate(d.increments(shift), d.threshold) / allowed)
		})
		steadyShifts.Store(key{d.walk, margin}, steady)
	}
	return Tolerance{Steady: min(steady.(float64), burst), Burst: burst}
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
	low := w.increment(0)
	for i := range cells {
		r, edge := (float64(i)+0.5)*width, float64(i+1)*width
		logs[i] = float64(w.sensors-1)*math.Log(r) - r*r/2 + logLikelihoodRatio(w.sensors, shift, r*r)
		cells[i] = cell{low: low, middle: w.increment(r * r), high: w.increment(edge * edge)}
		low = cells[i].high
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
	system, sources := identity(nodes+1), mat.NewDense(nodes+1, 2, nil)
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
