package forms

import (
	"context"
	"fmt"
	"math"
	"slices"

	"canopy/internal/milp"
)

// lazy solves a problem in rounds, each a run of the solver and of the exact
// test, on two tracks that take turns. The exact track solves precedence and all
// its cuts: a relaxation, which gives proofs and bounds, but soon grows hard.
// The local track solves restrictions, which are quick and only give schedules.
type lazy struct {
	outcome
	p      *problem
	solver *milp.Solver

	exact, local track
	stepped      bool // the exact track holds deadlines to the grid of the key
	walk
}

type track struct {
	pool
	// effort stands in for the time spent, which would make the turns differ from run to run.
	effort float64
	done   bool
}

// headStart is the effort that the local track may spend before the exact one begins.
const headStart = 10

// effort guesses the time of a run, in runs of an empty model.
func effort(binaries int) float64 { return 1 + math.Pow(float64(binaries)/30, 2) }

func (p *problem) solveLazily(ctx context.Context, solver *milp.Solver) (outcome, error) {
	l := &lazy{p: p, solver: solver, outcome: p.newOutcome(), walk: p.newWalk()}
	l.exact.effort = headStart
	for ctx.Err() == nil && !l.settled() {
		var err error
		l.exact.done = l.exact.done || p.blended && l.best != nil && l.local.done
		switch {
		case l.exact.done && l.local.done:
			return l.outcome, nil
		case l.local.done || !l.exact.done && l.exact.effort+effort(l.exact.choices()) < l.local.effort:
			err = l.exactRound(ctx)
		case l.best == nil:
			err = l.repair(ctx)
		default:
			err = l.improve(ctx)
		}
		if err != nil {
			return l.outcome, err
		}
	}
	return l.outcome, nil
}

// solve runs the solver for a track, for at most the given share of the time left.
func (l *lazy) solve(ctx context.Context, t *track, m *master, share float64, o milp.Options) (milp.Solution, error) {
	size := m.Size()
	t.effort += effort(size.Integers) + float64(size.Rows)/1000
	l.rounds++
	if size.Rows >= l.size.Rows {
		l.size = size
	}
	ctx, cancel := within(ctx, share)
	defer cancel()
	return l.solver.Solve(ctx, m.Model, o)
}

func (l *lazy) exactRound(ctx context.Context) error {
	build := func(room func(*master, *cut) linear, around *point, open bool) *master {
		m := l.p.newMaster(around, 1, l.stepped)
		for _, c := range l.exact.cuts {
			for _, e := range c.extras {
				if open {
					m.openStart(e.loop)
				}
			}
			m.atLeast(room(m, c), 0)
		}
		l.p.minimize(m.Model, m.unit, m.length)
		return m
	}
	m := build(func(m *master, c *cut) linear { return m.room(c, c.releases, c.dues) }, l.p.newPoint(), true)
	share := 0.25
	if l.local.done {
		share = 1
	}
	s, err := l.solve(ctx, &l.exact, m, share, milp.Options{})
	if err != nil {
		return err
	}
	if s.Status == milp.Infeasible {
		l.refute(fmt.Sprintf("no windows and starts keep %s that every schedule must keep", l.p.describe(l.exact.cuts)))
		return nil
	}
	l.bound = max(l.bound, s.Bound*float64(m.unit))
	if s.Status != milp.Optimal {
		l.exact.effort *= 2
	}
	if s.Values == nil {
		return nil
	}

	x := m.point(s.Values)
	cuts := simplest(l.p.separate(ctx, x))
	if len(cuts) > 0 && l.exact.add(cuts) == 0 {
		// Big M times the solver's tolerance let it break a cut. Without binaries it cannot.
		m = build(func(m *master, c *cut) linear { return m.pinned(c, x) }, x, false)
		if s, err = l.solve(ctx, &l.exact, m, share, milp.Options{}); s.Values != nil {
			x = m.point(s.Values)
			cuts = simplest(l.p.separate(ctx, x))
		}
		if len(cuts) > 0 && l.exact.add(cuts) == 0 {
			l.exact.done, l.reason = true, tooFine
		}
	}
	if len(cuts) > 0 {
		l.bottleneck(cuts, x)
		return err
	}
	// Only the grid of the key can still be in the way.
	for v, t := range x.times {
		x.times[v] = floorTo(t, l.p.variables[v].step)
	}
	passes := l.offer(ctx, l.p, x)
	if s.Status == milp.Optimal && (passes || l.stepped) {
		l.exact.done = true
	}
	l.stepped = l.stepped || !passes
	return err
}

// simplest returns the cuts that need no binaries and a few that need the least,
// as each binary can double the exact track's work.
func simplest(cuts []*cut) []*cut {
	slices.SortStableFunc(cuts, func(a, b *cut) int { return a.choices() - b.choices() })
	for i, c := range cuts {
		if i >= 6 && c.choices() > 0 {
			return cuts[:i]
		}
	}
	return cuts
}

// bottleneck notes the worst overload of a point, in case the time runs out.
func (l *lazy) bottleneck(cuts []*cut, x *point) {
	worst := cuts[0]
	for _, c := range cuts {
		if c.excess(x) > worst.excess(x) {
			worst = c
		}
	}
	if l.reason != tooFine {
		l.reason = fmt.Sprintf("after %d rounds of cuts %s was still overloaded", l.rounds, l.p.resources[worst.resource].Label())
	}
}

// describe counts cuts and names their resources.
func (p *problem) describe(cuts []*cut) string {
	var resources []string
	seen := map[int]bool{}
	for _, c := range cuts {
		if !seen[c.resource] {
			seen[c.resource], resources = true, append(resources, p.resources[c.resource].Label())
		}
	}
	switch len(resources) {
	case 0:
		return "the precedence"
	case 1, 2, 3:
	default:
		resources = append(resources[:2], fmt.Sprintf("%d more", len(resources)-2))
	}
	list := resources[0]
	for i, r := range resources[1:] {
		if i == len(resources)-2 {
			list += " and " + r
		} else {
			list += ", " + r
		}
	}
	return fmt.Sprintf("the precedence and the %d demand cuts on %s", len(cuts), list)
}
