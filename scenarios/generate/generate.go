// Package generate makes seeded synthetic systems by the recipe of Lesi, Jovanov and Pajic.
//
// From the paper come the shares of the periods, 10 to 50 transactions (loops of one
// sensor, one 8-byte frame and a controller), 25 to 50% of them authenticated with
// every in 1–5 and block in 1–3, and loads set by scaling the execution times and
// the bit rate. The paper leaves the rest open. Here each task goes to a random ECU,
// signing or verifying costs half as much again, and plain tasks of 10, 20 and 100 ms
// make up half of each ECU's load.
//
// A system need not be schedulable.
package generate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"canopy/can"
	"canopy/internal/units"
	"canopy/scenarios"
)

// Options choose a system. The loads only scale it: for a seed, the periods,
// policies and placement are the same at every load.
type Options struct {
	Seed         uint64
	Load         float64 // of each ECU, with worst-case costs; from 0.01 to 2
	BusLoad      float64 // with worst-case frames, MACs included; 0: as Load
	Transactions int     // 0: drawn from 10 to 50
	ECUs         int     // 0: 8 for every 50 transactions, and at least 8
}

const (
	minLoad, maxLoad = 0.01, 2.0
	maxTransactions  = 8192 // the most that edf identifiers can number
	maxECUs          = 10_000

	loopShare  = 0.5 // of an ECU's load
	frameBytes = 8
)

// periods is the paper's table for the bus, in parts of 76: 2.63%, 32.89% and so on.
// Its table for ECUs has the same proportions, and 1 s tasks that send nothing.
var periods = slices.Concat(parts(2, 5), parts(25, 10), parts(25, 20), parts(3, 50), parts(20, 100), parts(1, 200))

var plainPeriods = []time.Duration{10 * time.Millisecond, 20 * time.Millisecond, 100 * time.Millisecond}

func parts(n int, milliseconds time.Duration) []time.Duration {
	return slices.Repeat([]time.Duration{milliseconds * time.Millisecond}, n)
}

func (o Options) validate() error {
	switch {
	case !(minLoad <= o.Load && o.Load <= maxLoad):
		return fmt.Errorf("a load of %g is out of range; give a share from %g to %g, such as 0.7", o.Load, minLoad, maxLoad)
	case o.BusLoad != 0 && !(minLoad <= o.BusLoad && o.BusLoad <= maxLoad):
		return fmt.Errorf("a bus load of %g is out of range; give a share from %g to %g, such as 0.7", o.BusLoad, minLoad, maxLoad)
	case o.Transactions < 0 || o.Transactions > maxTransactions:
		return fmt.Errorf("%d transactions are out of range; give 1 to %d", o.Transactions, maxTransactions)
	case o.ECUs < 0 || o.ECUs > maxECUs:
		return fmt.Errorf("%d ECUs are out of range; give 1 to %d", o.ECUs, maxECUs)
	}
	return nil
}

// System returns the system for those options, with its windows left to synthesis.
// Each load is the one asked for, but for rounding to whole microseconds of cost,
// bits a second, and nanoseconds a frame.
func System(o Options) (*scenarios.Scenario, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(o.Seed, 0x63616e6f7079))
	transactions := cmp.Or(o.Transactions, 10+random.IntN(41))
	s := &scenarios.Scenario{
		Name:     fmt.Sprintf("synthetic-%d", o.Seed),
		Duration: 2 * time.Second,
		Seed:     o.Seed,
		ECUs:     make([]scenarios.ECU, cmp.Or(o.ECUs, max(8, transactions*8/50))),
		Loops:    drawLoops(random, transactions),
	}
	for i := range s.ECUs {
		s.ECUs[i] = scenarios.ECU{Name: numbered("ecu", i, len(s.ECUs)), Scheduler: scenarios.SchedulerEDF}
	}
	for i, tasks := range place(random, s) {
		fill(&s.ECUs[i], tasks, o.Load)
	}
	bitrate := math.Ceil(bitsPerSecond(s.Loops) / cmp.Or(o.BusLoad, o.Load))
	if bitrate > units.MaxRate {
		return nil, fmt.Errorf("%d transactions need more than %s for so light a bus load; raise it, or ask for fewer",
			transactions, units.FormatRate(units.MaxRate))
	}
	s.Bus = scenarios.Bus{
		Bitrate: int(bitrate), DataBitrate: int(bitrate),
		Arbitration: scenarios.ArbitrationEDF, Stuffing: scenarios.StuffingExact,
	}
	return s, nil
}

// numbered pads the number, so that names sort in order.
func numbered(prefix string, i, n int) string {
	return fmt.Sprintf("%s%0*d", prefix, len(fmt.Sprint(n-1)), i)
}

// drawLoops returns loops with periods and policies, shortest period first.
func drawLoops(random *rand.Rand, n int) []scenarios.Loop {
	fewest := (n + 3) / 4
	authenticated := fewest + random.IntN(max(0, n/2-fewest)+1)
	loops := make([]scenarios.Loop, n)
	for i := range loops {
		period := periods[random.IntN(len(periods))]
		loops[i] = scenarios.Loop{
			Period: period, MaxLatency: period, Weight: 1,
			Auto:    scenarios.AutoAuth{MaxEvery: 50, MaxBlock: 3, Bound: scenarios.BoundStealthy},
			Sensors: []scenarios.Sensor{{Name: "s", Frame: scenarios.LoopFrame{Length: frameBytes}}},
		}
		if i < authenticated {
			every := 1 + random.IntN(5)
			loops[i].Auth = &scenarios.Auth{Every: every, Block: 1 + random.IntN(min(3, every))}
		}
	}
	random.Shuffle(n, func(i, j int) { loops[i], loops[j] = loops[j], loops[i] })
	slices.SortStableFunc(loops, func(a, b scenarios.Loop) int { return cmp.Compare(a.Period, b.Period) })
	for i := range loops {
		loops[i].Name = numbered("t", i, n)
	}
	return loops
}

// placed is a loop's task on its ECU, still without a cost.
type placed struct {
	task   *scenarios.LoopTask
	period time.Duration
	signed float64 // share of its jobs that sign or verify
	weight float64 // its part of the ECU's load, relative to the other tasks'
}

// place puts each sensor and its controller on two ECUs, and returns the tasks of each ECU.
func place(random *rand.Rand, s *scenarios.Scenario) [][]placed {
	n := len(s.ECUs)
	tasks := make([][]placed, n)
	for i := range s.Loops {
		l := &s.Loops[i]
		from := random.IntN(n)
		to := (from + 1 + random.IntN(max(1, n-1))) % n
		l.Sensors[0].ECU, l.Controller.ECU = s.ECUs[from].Name, s.ECUs[to].Name
		var signs, verifies float64
		if a := l.Auth; a != nil {
			signs, verifies = float64(a.Block)/float64(a.Every), 1/float64(a.Every)
		}
		tasks[from] = append(tasks[from], placed{&l.Sensors[0].Task, l.Period, signs, 1 + 4*random.Float64()})
		tasks[to] = append(tasks[to], placed{&l.Controller.Task, l.Period, verifies, 1 + 4*random.Float64()})
	}
	return tasks
}

// fill gives an ECU's loop tasks their costs, then adds plain tasks up to the load.
func fill(ecu *scenarios.ECU, tasks []placed, load float64) {
	var total float64
	for _, p := range tasks {
		total += p.weight
	}
	left := load
	for _, p := range tasks {
		t := p.task
		t.WCET = cost(load*loopShare*p.weight/total/(1+p.signed/2), p.period)
		t.AuthWCET = t.WCET
		if p.signed > 0 {
			t.AuthWCET = tidy(t.WCET * 3 / 2)
		}
		left -= (float64(t.WCET) + p.signed*float64(t.AuthWCET-t.WCET)) / float64(p.period)
	}
	for i, period := range plainPeriods {
		wcet := cost(left/float64(len(plainPeriods)-i), period)
		left -= float64(wcet) / float64(period)
		ecu.Tasks = append(ecu.Tasks, scenarios.Task{Name: fmt.Sprintf("rate%d", period.Milliseconds()), Period: period, WCET: wcet, Deadline: period})
	}
}

func cost(load float64, period time.Duration) time.Duration {
	return tidy(time.Duration(load * float64(period)))
}

// tidy rounds down to microseconds, where that is a small change.
func tidy(d time.Duration) time.Duration {
	if d < 10*time.Microsecond {
		return max(d, 1)
	}
	return d.Truncate(time.Microsecond)
}

func bitsPerSecond(loops []scenarios.Loop) float64 {
	frame := can.Frame{Extended: true, Data: make([]byte, frameBytes)}
	var frames float64
	for _, l := range loops {
		frames += 1 / l.Period.Seconds()
		if l.Auth != nil {
			frames += 1 / (float64(l.Auth.Every) * l.Period.Seconds())
		}
	}
	return frames * float64(frame.WorstCase().Bits())
}
