package attack

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// aim starts the solver on a weighted sum of the target's errors. It rescales the weights.
func (p *planner) aim(weights []float64) {
	if size := floats.Norm(weights, math.Inf(1)); size > 0 {
		floats.Scale(1/size, weights)
	}
	for k, w := range weights {
		p.solver.Goal(k)[p.target] = w
	}
	p.solver.Start()
}

// opening returns the shortest plan that takes the target close to its peak. It
// doubles the run-up until a longer one gains nothing.
func (p *planner) opening(from int) *plan {
	const (
		noGain    = 1.001
		nearPeak  = 0.98
		settledBy = 32 // a run-up shorter than this may not yet show a slow gain

		// Stages in all the windows that are solved to find the peak. Least squares can rank
		// the phases wrongly by a tenth, so short of the longest windows every phase is tried.
		effort = 100_000

		// Later windows begin by building the error up and end by unwinding it.
		// These lengths keep that loss to about 2%.
		minWindow, leadsInWindow = 400, 10
	)
	type attempt struct {
		plan  *plan
		lead  int
		value float64
	}
	var tried []attempt
	best, growing := 0.0, true
	for lead := 4; ; lead *= 2 {
		lead = min(lead, p.longest/2)
		first, past, last := p.around(from, lead)
		p.load(last)
		stage, value := p.solver.Peak(p.target, first, past, max(2, effort/len(p.pattern)), math.Inf(1))
		tried = append(tried, attempt{p.strike(stage), lead, value})
		growing = value > best*noGain
		best = max(best, value)
		if last || lead >= p.longest/2 || !growing && lead >= settledBy {
			break
		}
		lead = max(lead, first)
	}
	for tried[0].value < nearPeak*best {
		tried = tried[1:]
	}
	p.length = min(max(minWindow, leadsInWindow*tried[0].lead), p.longest)
	if growing && p.drift != nil {
		p.push = tried[0].plan
	}
	return tried[0].plan
}

// around reads a window with about lead samples either side of the stages
// [first, past), which run from one block's end to the next if there are blocks.
func (p *planner) around(from, lead int) (first, past int, last bool) {
	if p.drift.total() {
		return lead - 1, lead, p.read(from, lead)
	}
	first = p.blockEnd(from+lead) - from
	past = p.blockEnd(from+first+1) - from
	if last = p.read(from, past+lead); last || past == first+1 || p.pattern[first] == 1 {
		return 0, len(p.pattern), last
	}
	return first, past, last
}

// strike returns the plan that takes the target furthest after one stage.
// Among the attacks that nearly tie, it prefers one that gets going early.
func (p *planner) strike(stage int) *plan {
	const eagerness = 0.005 // what that preference may cost, as a share of the peak
	weights := make([]float64, len(p.pattern))
	floats.AddConst(eagerness/float64(stage+1), weights[:stage])
	weights[stage] = 1
	p.aim(weights)
	p.solver.Converge(1e-4, 0, math.Inf(1))
	return p.record()
}

// style guesses the shape of an error that can be kept up, as weights for aim.
type style func(p *planner, weights []float64)

// hold keeps the error on one side.
func hold(_ *planner, weights []float64) { floats.AddConst(1, weights) }

// swing rides the plant's strongest resonance, found by power iteration from a chirp.
func swing(p *planner, weights []float64) {
	const iterations = 24
	for k := range weights {
		weights[k] = math.Sin(float64(k) * float64(k))
	}
	for range iterations {
		p.aim(weights)
		for k := range weights {
			// The root keeps the iteration from settling on the widest gap alone.
			weights[k] = math.Cbrt(p.solver.Response(k)[p.target])
		}
	}
}

// sustain returns a plan with a high mean square of the target. That is a convex
// function to maximise, so it climbs from a guess by solving for the tangent. Which
// style of guess wins is a matter of the plant, so only the first window tries all.
func (p *planner) sustain() (best *plan) {
	const rounds = 2 // ten more gain under 0.1% on the case study
	most, winner := -1.0, 0
	for i, guess := range p.styles {
		weights := make([]float64, len(p.pattern))
		guess(p, weights)
		for range rounds {
			p.aim(weights)
			p.solver.Converge(3e-3, 0, math.Inf(1))
			for k := range weights {
				weights[k] = p.solver.Error(k)[p.target]
			}
		}
		if size := floats.Norm(weights, 2); size > most || best == nil {
			best, most, winner = p.record(), size, i
		}
	}
	if most > 0 {
		p.styles = p.styles[winner : winner+1]
	}
	return best
}
