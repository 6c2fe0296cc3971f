package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Detector watches a Kalman filter's innovations z for an attack.
type Detector interface {
	// Observe takes one sample's statistic zᵀS⁻¹z, which is χ² with one degree
	// of freedom a sensor while there is no attack. It does not allocate.
	Observe(statistic float64) (alarm bool)
}

// Calibrated is a detector whose long-run share of samples with an alarm is a
// chosen false-alarm rate, above 0 and below 1, while there is no attack.
type Calibrated interface {
	Detector
	// Tolerance says what an attacker can do who may raise that rate by margin.
	Tolerance(margin float64) Tolerance
}

// Tolerance limits ‖Δz‖ = sqrt(ΔzᵀS⁻¹Δz), the shift that an attack gives one
// sample's innovation. The two values are equal for a detector without memory.
type Tolerance struct {
	// Steady can be kept up in every sample within the margin.
	Steady float64
	// Burst cannot be passed in any sample, whatever came before, without that
	// sample's chance of an alarm leaving the margin.
	Burst float64
}

// Alpha is the shift ‖Δz‖ that raises the χ² detector's chance of an alarm from
// falseAlarm to falseAlarm + margin, which must be below 1.
func Alpha(sensors int, falseAlarm, margin float64) float64 {
	if margin <= 0 {
		return 0
	}
	return shiftToPass(sensors, chi2Threshold(sensors, falseAlarm), falseAlarm+margin)
}

// NewChi2 returns the detector that alarms when one statistic is too large.
func NewChi2(sensors int, falseAlarm float64) Calibrated {
	return &chi2{sensors: sensors, falseAlarm: falseAlarm, threshold: chi2Threshold(sensors, falseAlarm)}
}

type chi2 struct {
	sensors               int
	falseAlarm, threshold float64
}

func (d *chi2) Observe(statistic float64) bool {
	return statistic > d.threshold || math.IsNaN(statistic)
}

func (d *chi2) Tolerance(margin float64) Tolerance {
	alpha := Alpha(d.sensors, d.falseAlarm, margin)
	return Tolerance{Steady: alpha, Burst: alpha}
}

// NewWindowedChi2 returns the detector that alarms when the sum of the last
// window statistics is too large. An alarm does not empty the window.
func NewWindowedChi2(sensors, window int, falseAlarm float64) Calibrated {
	return &windowed{
		sensors: sensors, falseAlarm: falseAlarm,
		recent:  make([]float64, window),
		ceiling: 2 * chi2Threshold(sensors*window, falseAlarm),
	}
}

type windowed struct {
	sensors        int
	falseAlarm     float64
	ceiling        float64 // a statistic is cut to this: it alarms anyway, and would wipe out the sum's digits
	recent         []float64
	next, filled   int
	sum, threshold float64
}

func (d *windowed) Observe(statistic float64) bool {
	if statistic > d.ceiling || math.IsNaN(statistic) {
		statistic = d.ceiling
	}
	if d.filled < len(d.recent) {
		d.filled++
		d.threshold = chi2Threshold(d.sensors*d.filled, d.falseAlarm)
	}
	d.sum += statistic - d.recent[d.next]
	d.recent[d.next] = statistic
	if d.next++; d.next == len(d.recent) {
		d.next, d.sum = 0, floats.Sum(d.recent) // sheds the rounding of the running sum
	}
	return d.sum > d.threshold
}

// Tolerance follows from the one budget that a window has for Σ‖Δz‖².
func (d *windowed) Tolerance(margin float64) Tolerance {
	whole := Alpha(d.sensors*len(d.recent), d.falseAlarm, margin)
	return Tolerance{Steady: whole / math.Sqrt(float64(len(d.recent))), Burst: whole}
}
