package plant

import (
	"math"
	"testing"
)

// chainRate is the slow twin of alarmRate for rates too small to simulate. It follows the
// distribution of a walk, rounded to a fine grid, until no chance is left. With two
// sensors the statistic is exponential.
func chainRate(d *sequential) float64 {
	const states = 600
	width := (d.threshold - d.floor) / states
	tail := func(increment float64) float64 { return math.Exp(-max(0, increment+d.drift) / 2) }
	var move [2 * states]float64
	for i := range move {
		move[i] = tail((float64(i-states)-0.5)*width) - tail((float64(i-states)+0.5)*width)
	}
	var now [states]float64
	for j := range now {
		now[j] = tail(d.floor+float64(j)*width) - tail(d.floor+float64(j+1)*width)
	}
	alarm, length := tail(d.threshold), 1.0
	for left := 1.0; left > alarm/1e3; length += left {
		var next [states]float64
		left = 0
		for i, chance := range now {
			left += chance
			alarm += chance * tail((states-float64(i)-0.5)*width)
			for j := range next {
				next[j] += chance * move[states+j-i]
			}
		}
		now = next
	}
	return alarm / length
}

func TestRareFalseAlarmsAreCalibratedToo(t *testing.T) {
	for _, falseAlarm := range []float64{1e-6, MinSequentialFalseAlarm} {
		for _, d := range []Calibrated{NewCUSUM(2, 1, falseAlarm), NewSPRT(2, 1, falseAlarm)} {
			got := chainRate(d.(*sequential))
			if math.Abs(got/falseAlarm-1) > 0.05 {
				t.Errorf("%+v alarms at a rate of %g", d, got)
			}
		}
	}
}

func BenchmarkCalibrateCUSUM(b *testing.B) {
	for b.Loop() {
		thresholds.Clear()
		steadyShifts.Clear()
		NewCUSUM(2, 1, 1e-6).Tolerance(1e-5)
	}
}
