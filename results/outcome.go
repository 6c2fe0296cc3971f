package results

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"canopy/scenarios"
	"canopy/sim"
)

// outcome is a result beside the scenario that gave it.
type outcome struct {
	*sim.Result
	scenario *scenarios.Scenario
	loops    []loopOutcome
}

type loopOutcome struct {
	*sim.LoopResult
	index  int
	spec   *scenarios.Loop
	states []stateOutcome // none in a loop that is timing only
}

type stateOutcome struct {
	index      int
	name, unit string
	peak, rms  float64
	limit      float64    // 0: none
	bound      *sim.Bound // nil: not computed
}

func newOutcome(s *scenarios.Scenario, r *sim.Result) (*outcome, error) {
	if !slices.EqualFunc(s.Loops, r.Loops, func(a scenarios.Loop, b sim.LoopResult) bool { return a.Name == b.Name }) {
		return nil, errors.New("the result has other loops than the scenario; pass the scenario that was run")
	}
	o := &outcome{Result: r, scenario: s, loops: make([]loopOutcome, len(r.Loops))}
	for i := range r.Loops {
		l := loopOutcome{LoopResult: &r.Loops[i], index: i, spec: &s.Loops[i]}
		if p := l.spec.Plant; p != nil {
			for j, name := range p.States {
				state := stateOutcome{index: j, name: name, peak: l.PeakAttackError[name], rms: l.RMSAttackError[name], limit: l.Limits[name]}
				if j < len(p.Units) {
					state.unit = p.Units[j]
				}
				if bound, ok := l.Bounds[name]; ok {
					state.bound = &bound
				}
				l.states = append(l.states, state)
			}
		}
		o.loops[i] = l
	}
	return o, nil
}

// share is how much of its limit the peak took; 0 with no limit.
func (s stateOutcome) share() float64 {
	if s.limit == 0 {
		return 0
	}
	return min(s.peak/s.limit, math.MaxFloat64)
}

func (s stateOutcome) broken() bool { return s.limit > 0 && s.peak > s.limit }

// exposed reports whether the bound leaves room for a stealthy attack to pass the limit.
func (s stateOutcome) exposed() bool {
	return s.limit > 0 && s.bound != nil && (s.bound.Stealthy == nil || *s.bound.Stealthy > s.limit)
}

// pastBound allows for the rounding in a run, as an attack can reach its bound.
func (s stateOutcome) pastBound() bool {
	const rounding = 1e-6
	return s.bound != nil && s.bound.Stealthy != nil && s.peak > *s.bound.Stealthy*(1+rounding)+rounding*rounding
}

// concern ranks states: those with a limit first, by how near they came.
func (s stateOutcome) concern() float64 {
	if s.limit == 0 {
		return -1
	}
	return s.share()
}

// worstState must not be asked of a loop that is timing only.
func (l loopOutcome) worstState() stateOutcome { return worst(l.states, 1, stateOutcome.concern)[0] }

// concern ranks loops: diverged, then by limit, then by what they lost.
func (l loopOutcome) concern() float64 {
	lost := float64(l.MissingReadings + l.HeldCommands + l.Unverifiable)
	tieBreak := 1e-6 * lost / (1 + lost)
	switch {
	case l.DivergedAt != nil:
		return math.Inf(1)
	case len(l.states) > 0:
		return l.worstState().concern() + tieBreak
	}
	return -2 + tieBreak
}

// chanceAlarms is how many alarms the detector raises, on average, with no attack.
func (l loopOutcome) chanceAlarms() float64 {
	tested := l.Samples - l.MissingReadings
	if l.DivergedAt != nil {
		tested = min(tested, int(*l.DivergedAt/l.spec.Period))
	}
	return float64(tested) * l.spec.Detector.FalseAlarm
}

// attacked reports whether an attack began before the end. The result tells
// too, as an attacker can be plugged into a run without being in its scenario.
func (l loopOutcome) attacked(end time.Duration) bool {
	return l.spec.Attack != nil && l.spec.Attack.Start < end || l.Caught != nil ||
		slices.ContainsFunc(l.states, func(s stateOutcome) bool { return s.peak > 0 })
}

func (o *outcome) loopsThat(test func(loopOutcome) bool) []loopOutcome {
	return slices.DeleteFunc(slices.Clone(o.loops), func(l loopOutcome) bool { return !test(l) })
}

func (o *outcome) plants() []loopOutcome {
	return o.loopsThat(func(l loopOutcome) bool { return len(l.states) > 0 })
}

// used is the share of its deadline that a stream's worst response took.
func used(s sim.StreamResult) float64 {
	if s.Deadline == 0 {
		return 0
	}
	return float64(s.WorstResponse) / float64(s.Deadline)
}

// tally counts the jobs or frames that had a deadline, and those that missed it.
func tally(streams []sim.StreamResult) (released, misses int) {
	for _, s := range streams {
		if s.Deadline > 0 {
			released, misses = released+s.Released, misses+s.Misses
		}
	}
	return released, misses
}

// streamConcern ranks tasks and messages: by misses, then by how near the deadline they came.
func streamConcern(s sim.StreamResult) float64 {
	return float64(s.Misses) + used(s)/(1+used(s))
}

// worst returns the n items of most concern, in their own order.
func worst[T any](items []T, n int, concern func(T) float64) []T {
	if len(items) <= n {
		return items
	}
	order := ranking(items, concern)[:n]
	slices.Sort(order)
	return picked(items, order)
}

// worstFirst returns the n items of most concern, the worst first.
func worstFirst[T any](items []T, n int, concern func(T) float64) []T {
	return picked(items, ranking(items, concern)[:min(n, len(items))])
}

func ranking[T any](items []T, concern func(T) float64) []int {
	order, keys := make([]int, len(items)), make([]float64, len(items))
	for i, item := range items {
		order[i], keys[i] = i, concern(item)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(keys[b], keys[a]) })
	return order
}

func picked[T any](items []T, indices []int) []T {
	return mapped(indices, func(i int) T { return items[i] })
}

func mapped[T, U any](items []T, f func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}
