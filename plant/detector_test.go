package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"canopy/plant"
)

func detectors(sensors int, falseAlarm float64) map[string]plant.Calibrated {
	return map[string]plant.Calibrated{
		"chi2":       plant.NewChi2(sensors, falseAlarm),
		"windowed":   plant.NewWindowedChi2(sensors, 5, falseAlarm),
		"cusum":      plant.NewCUSUM(sensors, 1, falseAlarm),
		"fine cusum": plant.NewCUSUM(sensors, plant.MinShift, falseAlarm),
		"sprt":       plant.NewSPRT(sensors, 1, falseAlarm),
		"blunt sprt": plant.NewSPRT(sensors, 4, falseAlarm),
	}
}

// statistic draws ‖n + Δz‖² with ‖Δz‖ = shift.
func statistic(r *rand.Rand, sensors int, shift float64) (sum float64) {
	for range sensors {
		z := r.NormFloat64() + shift
		sum, shift = sum+z*z, 0
	}
	return sum
}

func alarmRate(d plant.Detector, samples int, next func(k int) float64) float64 {
	alarms := 0
	for k := range samples {
		if d.Observe(next(k)) {
			alarms++
		}
	}
	return float64(alarms) / float64(samples)
}

func TestAlarmRatesAreAsCalibrated(t *testing.T) {
	for _, c := range []struct {
		sensors    int
		falseAlarm float64
	}{{1, 0.3}, {1, 0.02}, {2, 0.002}, {5, 0.05}} {
		for name, d := range detectors(c.sensors, c.falseAlarm) {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				r, margin := rand.New(rand.NewPCG(1, 2)), c.falseAlarm/2
				// 10,000 alarms have a standard error of 1%, or about 1.7% in the windowed detector's bunches.
				samples, steady := int(10000/c.falseAlarm), d.Tolerance(margin).Steady
				for _, at := range [][2]float64{{0, c.falseAlarm}, {steady, c.falseAlarm + margin}} {
					got := alarmRate(d, samples, func(int) float64 { return statistic(r, c.sensors, at[0]) })
					if math.Abs(got/at[1]-1) > 0.04 {
						t.Errorf("at a shift of %.3f the rate is %.5f, want %.5f", at[0], got, at[1])
					}
				}
				uneven := alarmRate(d, samples/4, func(k int) float64 { return statistic(r, c.sensors, steady*float64(k/7%2)) })
				if uneven > c.falseAlarm+margin {
					t.Errorf("a shift that comes and goes raises the rate to %.5f", uneven)
				}
			})
		}
	}
}

func TestNoSampleHidesMoreThanTheBurst(t *testing.T) {
	const sensors, falseAlarm, margin, trials = 2, 0.01, 0.04, 20000
	for name, d := range detectors(sensors, falseAlarm) {
		r, tolerance, alarms := rand.New(rand.NewPCG(3, 4)), d.Tolerance(margin), 0
		if tolerance.Steady <= 0 || tolerance.Steady > tolerance.Burst {
			t.Errorf("%s: tolerance %+v", name, tolerance)
		}
		for range trials {
			alarmRate(d, 20, func(int) float64 { return statistic(r, sensors, 0) })
			if d.Observe(statistic(r, sensors, tolerance.Burst)) {
				alarms++
			}
		}
		if got := float64(alarms) / trials; got < 0.9*(falseAlarm+margin) {
			t.Errorf("%s: a burst of %.2f alarms only %.4f of the time", name, tolerance.Burst, got)
		}
	}
}

func TestWindowedDetectorIsCalibratedWhileItFills(t *testing.T) {
	r, total := rand.New(rand.NewPCG(5, 6)), 0.0
	const trials = 3000
	for range trials {
		total += alarmRate(plant.NewWindowedChi2(1, 50, 0.2), 3, func(int) float64 { return statistic(r, 1, 0) })
	}
	if got := total / trials; math.Abs(got-0.2) > 0.02 {
		t.Errorf("the first samples alarm at a rate of %.3f, want 0.2", got)
	}
}

func TestDetectorsAlarmOnGarbageAndRecover(t *testing.T) {
	for name, d := range detectors(2, 1e-6) {
		for _, garbage := range []float64{1e300, math.Inf(1), math.NaN()} {
			if !d.Observe(garbage) {
				t.Errorf("%s lets %g pass", name, garbage)
			}
			quiet := func(int) float64 { return 1 }
			alarmRate(d, 5, quiet)
			if alarmRate(d, 20, quiet) > 0 {
				t.Errorf("%s still alarms long after %g", name, garbage)
			}
		}
		if allocations := testing.AllocsPerRun(100, func() { d.Observe(2) }); allocations > 0 {
			t.Errorf("%s allocates %g times a sample", name, allocations)
		}
	}
}

// With one sensor the χ² detector is a two-sided test of a normal variable.
func TestAlphaMatchesTheNormalDistribution(t *testing.T) {
	tail := func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }
	for _, threshold := range []float64{0.5, 2, 5, 9, 30} {
		for _, want := range []float64{0.01, 0.8, 4} {
			falseAlarm := 2 * tail(threshold)
			margin := tail(threshold-want) + tail(threshold+want) - falseAlarm
			if got := plant.Alpha(1, falseAlarm, margin); math.Abs(got/want-1) > 1e-7 {
				t.Errorf("threshold %g: alpha is %.10f, want %g", threshold, got, want)
			}
		}
	}
}
