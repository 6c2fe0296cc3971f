// Package workload flattens a scenario into the tasks of each ECU and the
// streams of the bus. The analyses and the simulator both start from it, so
// they cannot disagree on a cost, a priority or an order.
//
// What synthesis has yet to choose reads as zero. `auth: auto` must be resolved first.
package workload

import (
	"cmp"
	"slices"
	"time"

	"canopy/can"
	"canopy/ecu/auth"
	"canopy/scenarios"
)

// None is the index of no loop, sensor, stream or ECU.
const None = -1

// Workload is everything that competes for a processor or the bus.
type Workload struct {
	ECUs    []ECU
	Tasks   []Task   // the ECUs' own tasks, then the loops', in file order
	Streams []Stream // the messages, then the loops' frames, in file order
	Loops   []Loop
	Bitrate can.Bitrate
	// Blocking is the worst-case time of the longest frame that is ever sent.
	Blocking time.Duration
	// IDs lays out identifiers under edf arbitration.
	IDs IDLayout
}

// ECU is one processor.
type ECU struct {
	Name      string
	Scheduler scenarios.Scheduler
	Tasks     []int // into Workload.Tasks, ascending
}

// Demand is what a task or a stream asks of its resource. Instance k is
// released at Offset + k·Period, or up to Jitter later.
type Demand struct {
	Name                     string
	Period, Offset, Deadline time.Duration
	Jitter                   time.Duration
	Cost                     time.Duration // worst case; 0 for a stream of MAC frames
	AuthCost                 time.Duration // the whole worst case of an instance that Signed covers
	Signed                   auth.Policy
	Loop, Sensor             int // None outside a loop; Sensor is None for a controller
}

// CostOf returns the worst case of instance k; 0 means that there is no such instance.
func (d *Demand) CostOf(k int) time.Duration {
	if d.Signed.Covered(k) {
		return d.AuthCost
	}
	return d.Cost
}

// Task is a Demand on an ECU.
type Task struct {
	Demand
	ECU      int
	BCET     time.Duration
	Priority scenarios.Optional[int]
}

// Loop points to a control loop's parts.
type Loop struct {
	Policy     auth.Policy
	Sensors    []Sensor
	Controller int // into Tasks
}

// Sensor points to a sensor's task and streams.
type Sensor struct {
	Task    int
	Reading int
	MAC     int // None without auth, and under CAN FD, where the reading carries it
	Extra   int // None without opportunistic MACs
}

// New flattens a valid scenario.
func New(s *scenarios.Scenario) *Workload {
	w := &Workload{Bitrate: can.Bitrate{Nominal: s.Bus.Bitrate, Data: cmp.Or(s.Bus.DataBitrate, s.Bus.Bitrate)}}
	ecus := make(map[string]int, len(s.ECUs))
	for i, e := range s.ECUs {
		ecus[e.Name] = i
		w.ECUs = append(w.ECUs, ECU{Name: e.Name, Scheduler: e.Scheduler})
		for _, t := range e.Tasks {
			w.addTask(Task{ECU: i, BCET: t.BCET, Priority: t.Priority, Demand: Demand{
				Name: e.Name + "/" + t.Name, Period: t.Period, Offset: t.Offset, Deadline: t.Deadline,
				Jitter: t.Jitter, Cost: t.WCET, AuthCost: t.WCET, Loop: None, Sensor: None,
			}})
		}
	}
	for i := range s.Loops {
		w.addLoopTasks(&s.Loops[i], ecus)
	}
	w.addStreams(s, ecus)
	return w
}

func (w *Workload) addTask(t Task) int {
	w.Tasks = append(w.Tasks, t)
	w.ECUs[t.ECU].Tasks = append(w.ECUs[t.ECU].Tasks, len(w.Tasks)-1)
	return len(w.Tasks) - 1
}

func (w *Workload) addLoopTasks(l *scenarios.Loop, ecus map[string]int) {
	var loop Loop
	if a := l.Auth; a != nil && !a.Auto {
		loop.Policy = auth.Policy{Every: a.Every, Block: a.Block, Start: a.Start.Value}
	}
	add := func(name, ecu string, t scenarios.LoopTask, sensor int, signed auth.Policy) int {
		return w.addTask(Task{ECU: ecus[ecu], BCET: t.BCET, Priority: t.Priority, Demand: Demand{
			Name: l.Name + "/" + name, Period: l.Period, Offset: t.Offset.Value, Deadline: t.Deadline.Value,
			Jitter: t.Jitter, Cost: t.WCET, AuthCost: max(t.AuthWCET, t.WCET), Signed: signed,
			Loop: len(w.Loops), Sensor: sensor,
		}})
	}
	for i, sensor := range l.Sensors {
		task := add(sensor.Name, sensor.ECU, sensor.Task, i, loop.Policy)
		loop.Sensors = append(loop.Sensors, Sensor{Task: task, MAC: None, Extra: None})
	}
	loop.Controller = add("controller", l.Controller.ECU, l.Controller.Task, None, Closing(loop.Policy))
	w.Loops = append(w.Loops, loop)
}

// Closing returns the policy that covers only the last sample of each of p's blocks.
func Closing(p auth.Policy) auth.Policy {
	if p.Every == 0 {
		return p
	}
	return auth.Policy{Every: p.Every, Block: 1, Start: p.Start + p.Block - 1}
}

// ByPriority returns an ECU's tasks as fixed-priority scheduling ranks them,
// highest first: by priority, then those that have none by deadline; ties in file order.
func (w *Workload) ByPriority(ecu int) []int {
	order := slices.Clone(w.ECUs[ecu].Tasks)
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := &w.Tasks[i], &w.Tasks[j]
		switch {
		case a.Priority.Set && b.Priority.Set:
			return cmp.Compare(a.Priority.Value, b.Priority.Value)
		case a.Priority.Set:
			return -1
		case b.Priority.Set:
			return 1
		}
		return cmp.Compare(a.Deadline, b.Deadline)
	})
	return order
}

// Phase returns a loop's first sampling instant: the offset that its sensor
// tasks share, or the earliest if they break that rule.
func (w *Workload) Phase(loop int) time.Duration {
	sensors := w.Loops[loop].Sensors
	phase := w.Tasks[sensors[0].Task].Offset
	for _, s := range sensors {
		phase = min(phase, w.Tasks[s.Task].Offset)
	}
	return phase
}

// BlockCost returns what signing or verifying one block adds to a task's plain work.
func (t *Task) BlockCost() time.Duration {
	return time.Duration(t.Signed.Block) * (t.AuthCost - t.Cost)
}
