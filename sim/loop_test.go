package sim_test

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"canopy/attack"
	"canopy/sim"
)

const (
	cleanBus = "{bitrate: 500k}"
	noisyBus = "{bitrate: 500k, errors: {bit_error_rate: 1e-4, bursts: [{start: 1s, duration: 50ms, period: 1s}]}}"
)

// cruise is one complete loop, with a line of the loop's keys added.
func cruise(bus, more string) string {
	return "duration: 4s\nbus: " + bus + `
ecus: [{name: radar}, {name: cruise}]
loops:
  - name: acc
    period: 20ms
    auth: {every: 5, block: 2, start: 1}
    sensors:
      - name: gap
        ecu: radar
        task: {wcet: 50us, auth_wcet: 150us, offset: 0s, deadline: 5ms}
        frame: {length: 8, offset: 5ms, deadline: 10ms}
    controller: {ecu: cruise, task: {wcet: 5us, auth_wcet: 105us, offset: 15ms, deadline: 5ms}}
    plant: {time: continuous, states: [gap, speed], a: [[0, -1], [0, 0]], b: [[0], [1]], c: [[1, 0]], process_std: [0.1, 0.02], sensor_std: [0.3]}
    limits: {gap: 0.4}
    ` + more + "\n"
}

type tamper func(k int, readings []float64)

func (f tamper) Tamper(k int, readings []float64) { f(k, readings) }

func attackedBy(f tamper) sim.Options {
	return sim.Options{Attackers: map[string]func(attack.Coverage) attack.Attacker{
		"acc": func(attack.Coverage) attack.Attacker { return f },
	}}
}

func TestSigningCostsFollowThePolicy(t *testing.T) {
	r := play(t, cruise(cleanBus, ""))
	costs := [][]time.Duration{{50 * us, 150 * us, 150 * us, 50 * us, 50 * us}, {5 * us, 5 * us, 105 * us, 5 * us, 5 * us}}
	for _, s := range r.slices {
		if want := costs[s.Task][s.Job%5]; s.End-s.Start != want || s.Auth != (want > 100*us) {
			t.Fatalf("%+v, want a cost of %v", s, want)
		}
	}
	for _, f := range r.frames {
		if f.Kind == sim.FrameMAC && f.Release%(100*ms) != 45*ms {
			t.Fatalf("a MAC released at %v", f.Release)
		}
	}
	l := r.Loops[0]
	if r.Bus.Frames != 240 || l.Samples != 200 || l.MACs != 40 || *l.MeanAuthDistance != 5 || l.MACFailures+l.Unverifiable+l.MissingReadings+l.HeldCommands != 0 {
		t.Errorf("%d frames, %+v", r.Bus.Frames, l)
	}
	if l.PeakAttackError["gap"] != 0 || l.Caught != nil || !r.Clean() {
		t.Errorf("with no attack: %+v", l)
	}
}

func TestReadingsTravelInFrames(t *testing.T) {
	s := parse(t, cruise(cleanBus, ""))
	s.Duration = 100 * time.Second
	r := watch(t, s, sim.Options{})
	var noise, statistics []float64
	for _, f := range r.frames {
		if f.Kind == sim.FrameReading {
			sample := r.samples[len(noise)]
			noise = append(noise, math.Float64frombits(binary.BigEndian.Uint64(f.Frame.Data))-sample.State[0])
			statistics = append(statistics, sample.Statistic)
		}
	}
	if std, mean := stat.StdDev(noise, nil), stat.Mean(statistics, nil); math.Abs(std-0.3) > 0.01 || math.Abs(mean-1) > 0.06 {
		t.Errorf("sensor noise %g, want 0.3; mean of the statistic %g, want 1", std, mean)
	}
}

func TestChangingACoveredSampleFailsItsMAC(t *testing.T) {
	for _, fd := range []string{"false", "true"} {
		s := parse(t, strings.Replace(cruise(cleanBus, ""), "length: 8", "length: 8, fd: "+fd, 1))
		for changed := 10; changed < 15; changed++ {
			r := watch(t, s, attackedBy(func(k int, readings []float64) {
				if k == changed {
					readings[0] = math.Nextafter(readings[0], math.Inf(1))
				}
			}))
			l, covered := r.Loops[0], changed == 11 || changed == 12
			if (l.MACFailures == 1) != covered || r.samples[12].Missing != covered || (l.Caught != nil) != covered || l.MACs != 40 {
				t.Fatalf("fd %s, sample %d changed: %+v", fd, changed, l)
			}
			if covered && (l.Caught.By != sim.ByMAC || l.Caught.Sample != 12 || l.Caught.At != 255*ms+105*us) {
				t.Errorf("caught %+v", l.Caught)
			}
		}
	}
}

func TestCANFDCarriesTheMACInTheSameFrame(t *testing.T) {
	r := play(t, strings.Replace(cruise(cleanBus, ""), "length: 8", "length: 9, fd: true", 1))
	for k, f := range r.frames {
		if want := []int{12, 12, 20, 12, 12}[k%5]; len(f.Frame.Data) != want {
			t.Fatalf("frame %d has %d bytes, want %d", k, len(f.Frame.Data), want)
		}
	}
	if l := r.Loops[0]; r.Bus.Frames != 200 || l.MACs != 40 || l.MACFailures+l.Unverifiable != 0 {
		t.Errorf("%d frames, %+v", r.Bus.Frames, l)
	}
}

func TestLostFramesAreUnverifiableAndNoAttack(t *testing.T) {
	r := play(t, cruise(noisyBus, ""))
	if l := r.Loops[0]; l.Unverifiable != 3 || l.MissingReadings < 3 || l.MACFailures != 0 || l.Caught != nil || l.PeakAttackError["gap"] != 0 || r.Misses == 0 {
		t.Errorf("%d misses, %+v", r.Misses, l)
	}
}

func TestLateSensorMeansPredictOnly(t *testing.T) {
	r := play(t, strings.Replace(cruise(cleanBus, ""), "auth_wcet: 150us", "auth_wcet: 16ms", 1))
	for k, s := range r.samples {
		if s.Missing != s.Covered {
			t.Fatalf("sample %d: %+v", k, s)
		}
		if !s.Missing {
			continue
		}
		before := r.samples[k-1]
		if want := before.Estimate[1] + 0.02*before.Command[0]; math.Abs(s.Estimate[1]-want) > 1e-12 {
			t.Fatalf("sample %d: speed estimate %g, the prediction is %g", k, s.Estimate[1], want)
		}
	}
}

func TestLateControllerHoldsTheOldCommand(t *testing.T) {
	r := play(t, strings.Replace(cruise(cleanBus, ""), "auth_wcet: 105us", "auth_wcet: 6ms", 1))
	for k, s := range r.samples[:len(r.samples)-1] {
		if held := r.samples[k+1].Command[0] == s.Command[0]; s.Held != (k%5 == 2) || held != s.Held {
			t.Fatalf("sample %d: %+v, held %t", k, s, held)
		}
	}
}

func TestBrokenPrecedenceStillRuns(t *testing.T) {
	for _, offset := range []string{"offset: 1ms", "offset: 35ms", "offset: 1h"} {
		l := play(t, strings.Replace(cruise(cleanBus, ""), "offset: 15ms", offset, 1)).Loops[0]
		if l.MissingReadings != 200 || l.Unverifiable != 40 || l.MACFailures != 0 {
			t.Errorf("controller %s: %+v", offset, l)
		}
	}
	if l := play(t, strings.Replace(cruise(cleanBus, ""), "offset: 5ms", "offset: 1s", 1)).Loops[0]; l.MissingReadings != 200 || l.MACFailures != 0 {
		t.Errorf("frames a second late: %+v", l)
	}
}

func TestAddingAMessageLeavesThePlantAlone(t *testing.T) {
	alone := play(t, cruise(cleanBus, ""))
	crowded := play(t, cruise(cleanBus, "")+"messages: [{name: door, min_gap: 2ms, length: 8}]")
	if !slices.EqualFunc(alone.samples, crowded.samples, func(a, b sim.Sample) bool { return slices.Equal(a.State, b.State) }) {
		t.Error("the trajectories differ")
	}
}

func TestDivergenceIsReportedWithItsTime(t *testing.T) {
	runs := map[string]trace{
		"an unstable gain": play(t, cruise(cleanBus, "control: {gain: [[500, -500]]}")),
		"a NaN reading":    watch(t, parse(t, cruise(cleanBus, "")), attackedBy(func(_ int, y []float64) { y[0] = math.NaN() })),
	}
	for name, r := range runs {
		l := r.Loops[0]
		if l.DivergedAt == nil || *l.DivergedAt != time.Duration(len(r.samples))*20*ms || l.WithinLimits || r.Clean() || r.Bus.Frames != 240 {
			t.Errorf("%s: %+v after %d samples", name, l, len(r.samples))
		}
		encode(t, r.Result) // fails on NaN
	}
}

func TestControllerThatIsBusOffHearsNothing(t *testing.T) {
	// The burst drives the controller's own frames to bus-off, just before sample 1's frame.
	bus := "{bitrate: 500k, errors: {bursts: [{start: 22ms, duration: 2ms}]}}"
	r := play(t, cruise(bus, "")+"messages: [{name: m, sender: cruise, period: 20ms, offset: 2ms, length: 1}]")
	if l := r.Loops[0]; r.Bus.BusOffs != 1 || r.Misses != 0 || !r.samples[1].Missing || l.MissingReadings != 1 || l.Unverifiable != 1 {
		t.Errorf("%+v, %d misses, %+v", r.Bus, r.Misses, l)
	}
}
