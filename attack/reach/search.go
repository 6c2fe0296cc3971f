package reach

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"canopy/internal/horizon"
)

const (
	// tolerance is how close the search tries to bring High to Low, as a share.
	tolerance = 1e-4
	// precision is the same for one window, which leaves room for what lies outside it.
	precision = 1e-6
)

// shape is a window: whole periods, then either samples whose MAC is still to
// come, or an end from which the attacker can stay hidden for ever.
type shape struct {
	past, unchecked int
	ends            bool
}

func (p *problem) load(s shape) {
	if s == p.loaded {
		return
	}
	if s.ends && p.end == nil {
		p.end = p.safeEnd()
	}
	stages := append(slices.Repeat(p.period, s.past), slices.Repeat([]*horizon.Stage{p.open}, s.unchecked)...)
	if s.ends {
		stages = append(stages, p.end)
	}
	p.solver.Load(stages)
	p.loaded = s
}

// safeEnd admits the errors that the attacker can bring back to zero with
// Σ‖w‖² ≤ 1, and so without being noticed.
func (p *problem) safeEnd() *horizon.Stage {
	const zero = 1e-9 // of a typical error
	scales := p.sys.Scales()
	for i, scale := range scales {
		scales[i] = 1 / (zero * scale)
	}
	periods := min(max(4*p.memory, len(scales)+1), p.maxStages/p.every)
	p.solver.Load(append(slices.Repeat(p.period, periods), horizon.End(mat.NewDiagDense(len(scales), scales))))
	return horizon.End(p.solver.Energy())
}

// aim starts the solver on a state at one phase of the period, and returns the target's stage.
func (p *problem) aim(phase, state int) int {
	target := p.past*p.every + phase
	if p.forever {
		p.load(shape{past: p.past + 1 + p.future, ends: true})
	} else {
		p.load(shape{past: (target + 1) / p.every, unchecked: (target + 1) % p.every})
	}
	p.solver.Aim(target, state)
	return target
}

// certify turns the solver's duals into a claim. It also returns the weights
// that the claim puts on the error at the window's end.
func (p *problem) certify(target, state int) (c claim, atEnd []float64) {
	pr := newProof(p.sys)
	for k, dual := range p.solver.Duals() {
		if pr.steps == 0 && p.loaded.ends {
			pr.begin(dual.Costate)
		}
		if k == target {
			pr.aim(state)
		}
		pr.back(dual.Costate, dual.Multiplier)
	}
	return pr.claim(), pr.edge
}

// phases returns the phases, the most promising for the attacker first.
func (p *problem) phases(state int) []int {
	order, promise := make([]int, p.every), make([]float64, p.every)
	for phase := range order {
		order[phase] = phase
		if p.affordable() {
			p.aim(phase, state)
			promise[phase] = p.solver.High()
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(promise[b], promise[a]) })
	return order
}

// search bounds a state over all phases.
func (p *problem) search(state int) (low, high float64) {
	if p.unpinned() {
		return p.unrestrained(state, maxCoast)
	}
	// A quick plant forgets a block long before the next, and then all the phases
	// in between tie with the bound for no authentication.
	_, ceiling := p.unrestrained(state, 4*p.every)
	ceiling = min(ceiling, p.env.inner[state])
	for _, phase := range p.phases(state) {
		if ceiling <= low*(1+tolerance) || !p.affordable() {
			return low, ceiling
		}
		high = max(high, p.refine(phase, state, &low))
	}
	return low, min(high, ceiling)
}

// refine returns a proven bound for one phase, and raises low to the best attack
// it finds. It stops as soon as the phase cannot beat low.
func (p *problem) refine(phase, state int, low *float64) float64 {
	high := math.Inf(1)
	for {
		target := p.aim(phase, state)
		var atStart, atEnd float64
		for more := true; more; {
			reached, promised := p.solver.Low(), p.solver.High()
			if reached > *low {
				*low = reached
			}
			converged := reached >= promised*(1-precision)
			if !converged && promised > *low*(1+tolerance) || converged {
				if more = !converged && p.affordable() && p.solver.Step(); more {
					continue
				}
			}
			c, end := p.certify(target, state)
			if high = min(high, c.under(p.env)); high <= *low*(1+tolerance) {
				return high
			}
			atEnd = weigh(end, p.env.edge)
			atStart = weigh(c.edge, p.env.edge) - atEnd
			more = more && p.solver.Step()
		}
		if matters := *low * tolerance / 4; !p.widen(atStart > matters, atEnd > matters) {
			return high
		}
	}
}

// widen lengthens the window on the given sides, and reports whether it did.
func (p *problem) widen(back, ahead bool) bool {
	past, future := p.past, p.future
	if back {
		past += (past + 1) / 2
	}
	if ahead {
		future += future/2 + 1
	}
	if !back && !ahead || (past+1+future)*p.every > p.maxStages || !p.affordable() {
		return false
	}
	p.past, p.future = past, future
	return true
}

// attempt returns what a good attack reaches, for a state that has no proof to meet.
func (p *problem) attempt(state int) (low float64) {
	const samples = 512 // the window's reach either side, at which it gives up
	p.past, p.future = 1, 0
	for before := -1.0; low > before*(1+tolerance) || low == 0; {
		before = low
		for _, phase := range p.phases(state) {
			if p.affordable() {
				p.aim(phase, state)
				p.solver.Converge(tolerance, low*(1+tolerance), huge)
				if reached := p.solver.Low(); reached > low && reached < huge {
					low = reached
				}
			}
		}
		if p.past*p.every >= samples || !p.widen(true, p.forever) {
			break
		}
	}
	return low
}
