package sim_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"canopy/scenarios"
	"canopy/sim"
)

const (
	us = time.Microsecond
	ms = time.Millisecond
)

// fataler is a *testing.T, *testing.B or *rapid.T.
type fataler interface {
	Helper()
	Fatal(args ...any)
}

func parse(t fataler, text string) *scenarios.Scenario {
	t.Helper()
	doc, err := scenarios.Parse("test.yaml", []byte("version: 1\nname: test\n"+text))
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	return doc.Scenario
}

// trace is a run with all that its observer saw.
type trace struct {
	*sim.Result
	slices  []sim.Slice
	frames  []sim.Transmission
	samples []sim.Sample
	misses  []sim.Miss
}

func watch(t fataler, s *scenarios.Scenario, options sim.Options) (tr trace) {
	t.Helper()
	options.SkipBounds = true
	options.Observers = append(options.Observers, sim.Observer{
		Slice: func(s *sim.Slice) { tr.slices = append(tr.slices, *s) },
		Miss:  func(m *sim.Miss) { tr.misses = append(tr.misses, *m) },
		Frame: func(f *sim.Transmission) {
			kept := *f
			kept.Frame.Data = slices.Clone(f.Frame.Data)
			tr.frames = append(tr.frames, kept)
		},
		Sample: func(s *sim.Sample) {
			kept := *s
			kept.State, kept.Estimate = slices.Clone(s.State), slices.Clone(s.Estimate)
			kept.Command, kept.AttackError = slices.Clone(s.Command), slices.Clone(s.AttackError)
			tr.samples = append(tr.samples, kept)
		},
	})
	var err error
	if tr.Result, err = sim.Run(context.Background(), s, options); err != nil {
		t.Fatal(err)
	}
	return tr
}

func play(t fataler, text string) trace {
	t.Helper()
	return watch(t, parse(t, text), sim.Options{})
}

func encode(t fataler, r *sim.Result) []byte {
	t.Helper()
	data, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestUnfinishedJobPastItsDeadlineMissesOnce(t *testing.T) {
	for duration, want := range map[string]int{"9ms": 0, "10ms": 1, "15ms": 1, "20ms": 1, "25ms": 1} {
		r := play(t, "duration: "+duration+"\necus: [{name: e, tasks: [{name: t, period: 100ms, wcet: 20ms, deadline: 10ms}]}]")
		if r.Misses != want || len(r.misses) != want || (r.First != nil) != (want == 1) {
			t.Errorf("in %s: %d misses, %d shown, first %v; want %d", duration, r.Misses, len(r.misses), r.First, want)
		}
	}
}

func TestJobThatEndsAtItsDeadlineMeetsIt(t *testing.T) {
	r := play(t, "duration: 30ms\necus: [{name: e, tasks: [{name: t, period: 10ms, wcet: 10ms}]}]")
	if got := r.Tasks[0]; got.Released != 3 || got.Finished != 3 || r.Misses != 0 || r.ECUs[0].Load != 1 {
		t.Errorf("%+v at load %g", got, r.ECUs[0].Load)
	}
}

func TestFractionalPeriodReleasesExactly(t *testing.T) {
	r := play(t, "duration: 10ms\necus: [{name: e, tasks: [{name: t, period: 4.1ms, wcet: 1ms}]}]")
	var starts []time.Duration
	for _, s := range r.slices {
		starts = append(starts, s.Start)
	}
	if !slices.Equal(starts, []time.Duration{0, 4100 * us, 8200 * us}) {
		t.Errorf("jobs start at %v", starts)
	}
}

func TestOnlyAnEarlierDeadlinePreempts(t *testing.T) {
	for deadline, want := range map[string]int{"10ms": 0, "9ms": 0, "8ms": 1} {
		r := play(t, `duration: 10ms
ecus: [{name: e, tasks: [{name: b, period: 10ms, wcet: 1ms, offset: 1ms, deadline: `+deadline+`}, {name: a, period: 10ms, wcet: 5ms}]}]`)
		if r.ECUs[0].Preemptions != want || len(r.slices) != 2+want {
			t.Errorf("deadline %s: %d preemptions in %d slices, want %d", deadline, r.ECUs[0].Preemptions, len(r.slices), want)
		}
	}
}

func TestLastFrameOfAnUnevenPeriodIsSent(t *testing.T) {
	r := play(t, "duration: 2s\nbus: {bitrate: 500k}\nmessages: [{name: m, period: 0.6s, length: 8}]")
	if r.Bus.Frames != 4 {
		t.Errorf("%d frames", r.Bus.Frames)
	}
}

func TestOverrunNeverShiftsReleases(t *testing.T) {
	r := play(t, "duration: 100ms\necus: [{name: e, tasks: [{name: t, period: 10ms, wcet: 15ms}]}]")
	for i, s := range r.slices {
		if s.Release != time.Duration(i)*10*ms {
			t.Errorf("job %d was released at %v", i, s.Release)
		}
	}
	if got := r.Tasks[0]; got.Released != 10 || got.Finished != 6 || got.Misses != 10 || got.WorstResponse != 40*ms {
		t.Errorf("%+v", got)
	}
}

func TestFixedPriorityIgnoresDeadlines(t *testing.T) {
	r := play(t, `duration: 10ms
ecus: [{name: e, scheduler: fixed-priority, tasks: [
  {name: urgent, period: 10ms, wcet: 2ms, deadline: 3ms, priority: 2}, {name: boss, period: 10ms, wcet: 4ms, priority: 1}]}]`)
	if r.Tasks[0].WorstResponse != 6*ms || r.Misses != 1 || r.First.Name != "e/urgent" || r.First.Deadline != 3*ms {
		t.Errorf("%+v, first miss %+v", r.Tasks, r.First)
	}
}

func TestJitterAndExecutionTimesFillTheirRanges(t *testing.T) {
	r := play(t, "duration: 10s\necus: [{name: e, tasks: [{name: t, period: 10ms, wcet: 3ms, bcet: 1ms, jitter: 2ms}]}]")
	var delays, costs []time.Duration
	for _, s := range r.slices {
		delays, costs = append(delays, s.Start-s.Release), append(costs, s.End-s.Start)
	}
	fills := func(values []time.Duration, lo, hi time.Duration) bool {
		return lo <= slices.Min(values) && slices.Min(values) < lo+50*us && hi-50*us < slices.Max(values) && slices.Max(values) <= hi
	}
	if len(costs) != 1000 || !fills(delays, 0, 2*ms) || !fills(costs, ms, 3*ms) {
		t.Errorf("%d jobs, delays to %v, costs %v to %v", len(costs), slices.Max(delays), slices.Min(costs), slices.Max(costs))
	}
}

func TestSameSeedGivesTheSameBytes(t *testing.T) {
	s := parse(t, cruise(noisyBus, "attack: {kind: ramp, start: 1s}"))
	first := encode(t, watch(t, s, sim.Options{}).Result)
	unwatched, err := sim.Run(t.Context(), s, sim.Options{SkipBounds: true})
	if err != nil || !bytes.Equal(first, encode(t, unwatched)) {
		t.Errorf("the second run differs (%v)", err)
	}
	s.Seed++
	other := watch(t, s, sim.Options{}).Result
	if other.Seed--; bytes.Equal(first, encode(t, other)) {
		t.Error("the seed changes nothing")
	}
}

func TestRunRefusesWhatItCannotRun(t *testing.T) {
	open := parse(t, cruise(cleanBus, ""))
	open.Loops[0].Controller.Task.Offset.Set = false
	invalid := parse(t, cruise(cleanBus, ""))
	invalid.Loops[0].Period = 0
	for want, s := range map[string]*scenarios.Scenario{"controller task offset": open, "period": invalid} {
		if _, err := sim.Run(t.Context(), s, sim.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v does not name %q", err, want)
		}
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := parse(t, "duration: 10000h\necus: [{name: e, tasks: [{name: t, period: 1ms, wcet: 1us}]}]")
	stop := sim.Observer{Progress: func(now time.Duration) {
		if now > time.Minute {
			cancel()
		}
	}}
	if _, err := sim.Run(ctx, s, sim.Options{Observers: []sim.Observer{stop}}); !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}
