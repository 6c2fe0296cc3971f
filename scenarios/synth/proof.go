package synth

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"canopy/internal/analysis"
	"canopy/internal/units"
)

func quote(name string) string { return strconv.Quote(name) }

func show(d time.Duration) string { return units.FormatDuration(d) }

// refuteQuickly returns why no schedule can pass the check, if a load or a
// single loop shows it, and otherwise "".
func (p *problem) refuteQuickly() string {
	for i := range p.resources {
		r := &p.resources[i]
		// Under fixed priority, sporadic frames at the bottom may starve and harm nothing.
		var items []analysis.Item
		for _, it := range r.Items {
			if !it.BestEffort {
				items = append(items, it)
			}
		}
		if load, sign := analysis.Load(items); sign > 0 {
			return fmt.Sprintf("load: %s is loaded to %s, and no choice of windows changes that", r.Label(), analysis.Percent(load))
		}
	}
	return p.refuteChains()
}

// refuteChains looks for a loop whose windows cannot all be long enough.
func (p *problem) refuteChains() string {
	for i := range p.chains {
		c := &p.chains[i]
		for j := range c.stages {
			if st := &c.stages[j]; st.shortest() < st.least {
				return fmt.Sprintf("chain: in loop %q, %s needs a window of at least %s on %s, and its deadline is %s",
					c.Name, st.label(), show(st.least), p.resources[st.resource].Label(), show(st.shortest()))
			}
		}
		if least := p.leastLatency(c, 1); least > c.MaxLatency {
			limit := "period"
			if c.MaxLatency < c.Period {
				limit = "max_latency"
			}
			return fmt.Sprintf("chain: loop %q needs at least %s to sense, send and control, and its %s is %s",
				c.Name, show(least), limit, show(c.MaxLatency))
		}
		if p.network(c, rules{least: (*stage).shortest}) == nil {
			return fmt.Sprintf("chain: the offsets given in loop %q leave no room for its windows in their order, on the %s platform",
				c.Name, p.options.Platform)
		}
	}
	return ""
}

// longest returns the most that the other windows of its chain leave to a stage.
func (st *stage) longest() time.Duration {
	if st.given.Deadline.Set {
		return st.given.Deadline.Value
	}
	c := st.chain
	switch st.kind {
	case sensorTask:
		return c.MaxLatency - c.frames()[st.sensor].shortest() - c.controller().shortest()
	case sensorFrame:
		return c.MaxLatency - c.tasks()[st.sensor].shortest() - c.controller().shortest()
	}
	var before time.Duration
	for j := range c.Sensors {
		before = max(before, c.tasks()[j].shortest()+c.frames()[j].shortest())
	}
	return c.MaxLatency - before
}

func (p *problem) refute(ctx context.Context) string { return "" }

func (p *problem) lengthen(ctx context.Context) {}

// bottleneck names the resource that the search spent the most on.
func (s *search) bottleneck() string {
	worst := s.lanes[0]
	for _, l := range s.lanes {
		if l.blamed > worst.blamed || l.blamed == worst.blamed && l.load > worst.load {
			worst = l
		}
	}
	reason := fmt.Sprintf("the bottleneck is %s, at a load of %s", worst.Label(), analysis.Percent(worst.load))
	if worst.offsetFree {
		reason += "; its hyperperiod is too long for the exact test, and periods with common factors would shorten it"
	}
	return reason
}
