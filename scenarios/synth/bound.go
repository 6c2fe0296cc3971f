package synth

import (
	"cmp"
	"slices"
	"time"

	"canopy/internal/analysis"
)

// lowerBound returns a value of the objective below which no schedule passes the check.
func (p *problem) lowerBound() time.Duration { return p.boundOnGrid(1) }

// boundOnGrid is lowerBound for windows that are multiples of step.
func (p *problem) boundOnGrid(step time.Duration) time.Duration {
	var alone time.Duration
	switch p.options.Objective {
	case ObjectiveMessageDeadlines:
		var queue []*stage
		for i := range p.chains {
			for j := range p.chains[i].Sensors {
				st := &p.chains[i].frames()[j]
				alone, queue = analysis.Add(alone, st.shortestOn(step)), append(queue, st)
			}
		}
		if p.options.Platform == PlatformSyncNetwork || p.bus().FixedPriority {
			return max(alone, p.queuedFrames(queue, step))
		}
	case ObjectiveLatency:
		for i := range p.chains {
			alone = analysis.Add(alone, p.leastLatency(&p.chains[i], step))
		}
		return max(alone, p.queuedLoops(step))
	}
	return alone
}

func (st *stage) shortestOn(step time.Duration) time.Duration {
	if st.given.Deadline.Set {
		return st.given.Deadline.Value
	}
	return roundUp(st.least, step)
}

// queue returns the least sum of finishing times of jobs that are ready together
// and start after a wait: the shortest goes first.
func queue(wait time.Duration, costs []time.Duration, step time.Duration) time.Duration {
	var sum time.Duration
	slices.Sort(costs)
	for _, cost := range costs {
		wait = analysis.Add(wait, cost)
		sum = analysis.Add(sum, roundUp(wait, step))
	}
	return sum
}

// queuedFrames bounds the deadlines of frames that are at times released all at
// once, as response-time analysis assumes of any.
func (p *problem) queuedFrames(frames []*stage, step time.Duration) time.Duration {
	costs := make([]time.Duration, len(frames))
	plain := make([]analysis.Item, len(frames))
	for i, st := range frames {
		if costs[i], plain[i].Period = st.item.Least(1), st.item.Period; p.bus().FixedPriority {
			costs[i] = st.item.Peak()
		}
	}
	sum := queue(p.bus().Blocking, costs, step)
	// A loop's frames also wait for each other's MACs, if its blocks can end at such a time.
	together := analysis.Hyperperiod(plain)
	for i := range p.chains {
		c := &p.chains[i]
		if p.bus().FixedPriority || together == analysis.Forever || analysis.GCD(together/c.Period, time.Duration(c.policy.Every)) != 1 {
			continue
		}
		costs = costs[:0]
		for _, st := range c.frames() {
			costs = append(costs, st.item.Peak()-st.item.Least(1))
		}
		sum = analysis.Add(sum, queue(0, costs, 1))
	}
	return sum
}

// queuedLoops bounds the latencies on a synchronous platform, where at times
// all loops want the bus at once.
func (p *problem) queuedLoops(step time.Duration) time.Duration {
	if p.options.Platform == PlatformFree {
		return 0
	}
	var sum time.Duration
	wait := analysis.Forever
	costs := make([]time.Duration, len(p.chains))
	for i := range p.chains {
		c := &p.chains[i]
		var sensing time.Duration
		for j := range c.Sensors {
			task := c.tasks()[j].shortestOn(step)
			costs[i], sensing, wait = costs[i]+c.frames()[j].item.Least(1), max(sensing, task), min(wait, task)
		}
		if sum = analysis.Add(sum, c.controller().shortestOn(step)); p.options.Platform == PlatformSyncNetwork {
			sum, wait = analysis.Add(sum, sensing), 0
		}
	}
	return analysis.Add(sum, queue(wait+p.bus().Blocking, costs, step))
}

// leastLatency bounds the time from sampling to the controller's deadline. On the
// last sample of a block every sensor signs, every MAC is sent and the controller verifies.
func (p *problem) leastLatency(c *chain, step time.Duration) time.Duration {
	tasks, frames := c.tasks(), c.frames()
	order := make([]int, len(tasks))
	var arrival time.Duration
	type ecuWork struct{ cost, frame time.Duration }
	ecus := map[int]ecuWork{}
	for j := range tasks {
		order[j] = j
		frame := frames[j].shortestOn(step)
		arrival = max(arrival, tasks[j].shortestOn(step)+frame)
		// Sensors on one ECU take turns, and the last has still to send.
		e, seen := ecus[tasks[j].resource]
		if e.cost = analysis.Add(e.cost, tasks[j].item.Peak()); !seen || frame < e.frame {
			e.frame = frame
		}
		ecus[tasks[j].resource], arrival = e, max(arrival, e.cost+e.frame)
	}
	// So do the frames on the bus, none before its task can be done.
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(tasks[j].shortest(), tasks[i].shortest()) })
	busy := p.bus().Blocking
	for _, j := range order {
		busy = analysis.Add(busy, frames[j].item.Peak())
		arrival = max(arrival, tasks[j].shortestOn(step)+roundUp(busy, step))
	}
	latency := analysis.Add(arrival, c.controller().shortestOn(step))
	if n := p.network(c, rules{least: (*stage).shortest}); n != nil {
		latency = max(latency, n.lo[c.controller().close]-n.hi[sampling])
	}
	return latency
}
