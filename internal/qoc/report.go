package qoc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"canopy/scenarios"
)

// Method is how a report's numbers are found.
type Method string

// The methods.
const (
	Certified Method = "certified" // proven bounds
	Published Method = "published" // the paper's curves
)

const (
	maxEvery    = 10_000 // as in a scenario
	maxPolicies = 10_000 // in one loop's grid
)

// Range is the whole numbers from First to Last. The zero Range stands for a loop's own value.
type Range struct {
	First, Last int
}

// ParseRange reads "5" or "1-15". The empty text is the zero Range.
func ParseRange(text string) (Range, error) {
	if text == "" {
		return Range{}, nil
	}
	from, to, both := strings.Cut(text, "-")
	if !both {
		to = from
	}
	first, errFirst := strconv.Atoi(strings.TrimSpace(from))
	last, errLast := strconv.Atoi(strings.TrimSpace(to))
	switch {
	case errFirst != nil || errLast != nil:
		return Range{}, fmt.Errorf("%q is no range; write a number such as 5, or two such as 1-15", text)
	case min(first, last) < 1 || max(first, last) > maxEvery:
		return Range{}, fmt.Errorf("%q is out of range; use numbers from 1 to %d", text, maxEvery)
	case first > last:
		return Range{}, fmt.Errorf("%q runs backwards; write %d-%d", text, last, first)
	}
	return Range{first, last}, nil
}

// Options say what [Analyze] computes. The zero Options give certified bounds at each loop's own policy.
type Options struct {
	Method       Method
	Every, Block Range
	Recommend    bool                // also recommend a policy for each loop with limits, under Certified
	Progress     func(share float64) // may be nil; called from many goroutines
}

// Report holds the bounds or the published curves of a scenario's loops.
type Report struct {
	Scenario string
	Method   Method
	Loops    []LoopReport
	Skipped  []string // a sentence for each loop to which the method does not apply
}

// LoopReport is one loop's share of a Report. Points and Curve are ordered by every,
// then block; only the method's own is filled.
type LoopReport struct {
	Loop              *scenarios.Loop
	Own               Policy // the scenario's, or the one that `auth: auto` chooses
	Alpha, BurstAlpha float64
	MinimalBlock      BlockRule
	Recommendation    *Recommendation // nil: no limits, or not asked for
	Points            []Point
	Curve             []CurvePoint
}

// State is one of a plant's states.
type State struct {
	Name, Unit string
	Limit      float64 // +Inf: none
}

// Limited reports whether the state has a limit.
func (s State) Limited() bool { return !math.IsInf(s.Limit, 1) }

// States lists the plant's states, in the order of a Point's intervals.
func (l *LoopReport) States() []State {
	states := make([]State, len(l.Loop.Plant.States))
	for i, name := range l.Loop.Plant.States {
		states[i] = State{Name: name, Limit: math.Inf(1)}
	}
	for i, unit := range l.Loop.Plant.Units {
		states[i].Unit = unit
	}
	for _, limit := range limitsOf(l.Loop) {
		states[limit.state].Limit = limit.value
	}
	return states
}

// CurvePoint is a point of a published curve.
type CurvePoint struct {
	Policy
	Value  float64 // +Inf where the method gives none
	Reason string  // why not
}

// Analyze computes a report on all cores. It fails if the method applies to no loop.
func Analyze(ctx context.Context, s *scenarios.Scenario, o Options) (*Report, error) {
	r, err := selectLoops(s, o.Method)
	if err != nil {
		return nil, err
	}
	grids, total := make([][]Policy, len(r.Loops)), 0
	err = inParallel(ctx, len(r.Loops), func(ctx context.Context, i int) error {
		return r.Loops[i].describe(ctx, o.Recommend && r.Method == Certified)
	})
	for i := 0; err == nil && i < len(grids); i++ {
		l := &r.Loops[i]
		grids[i], err = grid(l, o.Every, o.Block)
		if r.Method == Certified {
			total += len(grids[i]) * len(Kinds) * len(l.Loop.Plant.States)
		} else {
			total += len(grids[i])
		}
	}
	var finished atomic.Int64
	done := func() {
		if o.Progress != nil {
			o.Progress(float64(finished.Add(1)) / float64(total))
		}
	}
	if err == nil {
		err = inParallel(ctx, len(r.Loops), func(ctx context.Context, i int) error {
			return r.Loops[i].fill(ctx, r.Method, grids[i], done)
		})
	}
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(grids, func(g []Policy) bool { return len(g) > 0 }) {
		return nil, errors.New("each block in the grid is longer than its every; raise --every, or lower --block")
	}
	return r, nil
}

func selectLoops(s *scenarios.Scenario, method Method) (*Report, error) {
	r := &Report{Scenario: s.Name, Method: method}
	switch method {
	case "":
		r.Method = Certified
	case Certified, Published:
	default:
		return nil, fmt.Errorf("unknown method %q; use %s or %s", method, Certified, Published)
	}
	for i := range s.Loops {
		switch l := &s.Loops[i]; {
		case l.Plant == nil:
			r.Skipped = append(r.Skipped, fmt.Sprintf("loop %q is left out: it has no plant", l.Name))
		case method == Published && l.Published == nil:
			r.Skipped = append(r.Skipped, fmt.Sprintf("loop %q is left out: it has no published constants", l.Name))
		default:
			r.Loops = append(r.Loops, LoopReport{Loop: l})
		}
	}
	switch {
	case len(r.Loops) > 0:
		return r, nil
	case method == Published:
		return nil, errors.New("no loop has the published method's constants; add published: {budget, gamma, horizon} to a loop with a plant, or use the built-in published-curves")
	}
	return nil, errors.New("no loop has a plant, so there is no error to bound; add a plant to a loop, as in the built-in case-study")
}

// describe finds what does not depend on the grid.
func (l *LoopReport) describe(ctx context.Context, recommended bool) error {
	s, err := subjectOf(l.Loop)
	if err != nil {
		return err
	}
	l.Alpha, l.BurstAlpha, l.MinimalBlock = s.design.Alpha, s.design.BurstAlpha, blockRule(s.design)
	if isAuto(l.Loop) || recommended && len(l.Loop.Limits) > 0 {
		if l.Recommendation, err = recommend(ctx, l.Loop); err != nil {
			return err
		}
	}
	if isAuto(l.Loop) {
		l.Own = l.Recommendation.Policy
	} else if a := l.Loop.Auth; a != nil {
		l.Own = Policy{a.Every, a.Block}
	}
	return nil
}

// grid lists the policies to compute for a loop, without those whose block passes their every.
func grid(l *LoopReport, every, block Range) ([]Policy, error) {
	if every == (Range{}) {
		if block == (Range{}) {
			return []Policy{l.Own}, nil
		}
		if l.Own.Every == 0 {
			return nil, fmt.Errorf("loop %q has no auth to take every from; give --every too", l.Loop.Name)
		}
		every = Range{l.Own.Every, l.Own.Every}
	}
	if block == (Range{}) {
		block = Range{max(1, l.Own.Block), max(1, l.Own.Block)}
	}
	var policies []Policy
	for e := every.First; e <= every.Last; e++ {
		for b := block.First; b <= min(block.Last, e); b++ {
			policies = append(policies, Policy{e, b})
		}
		if len(policies) > maxPolicies {
			return nil, fmt.Errorf("the grid has more than %d policies; narrow --every or --block", maxPolicies)
		}
	}
	return policies, nil
}

func (l *LoopReport) fill(ctx context.Context, method Method, policies []Policy, done func()) error {
	s, err := subjectOf(l.Loop)
	if err != nil {
		return err
	}
	if method == Certified {
		if l.Points, err = s.points(ctx, policies, done); err != nil {
			return fmt.Errorf("loop %q: %w", l.Loop.Name, err)
		}
		return nil
	}
	curve, err := newPublishedCurve(*l.Loop.Published, s.design)
	if err != nil {
		return fmt.Errorf("loop %q: %w", l.Loop.Name, err)
	}
	l.Curve = make([]CurvePoint, len(policies))
	return inParallel(ctx, len(policies), func(_ context.Context, i int) error {
		defer done()
		l.Curve[i].Policy = policies[i]
		l.Curve[i].Value, l.Curve[i].Reason = curve.at(policies[i])
		return nil
	})
}
