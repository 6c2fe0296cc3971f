// Package scenarios holds what canopy simulates: a bus, ECUs, messages and
// control loops. It reads and writes the YAML format and ships the built-ins.
//
// The reader fills in every default, so the values here are the ones that count.
// Only what synthesis may choose is [Optional].
package scenarios

import (
	"time"

	"canopy/can"
)

// Version is the newest scenario format that this package reads, and the one it writes.
const Version = 1

// Scenario is one system and how long to run it.
type Scenario struct {
	Name          string
	Duration      time.Duration
	Seed          uint64
	Bus           Bus
	ECUs          []ECU
	Messages      []Message
	Loops         []Loop
	Opportunistic *Opportunistic // nil: no extra MACs
}

// Optional is a value that the user may leave open.
type Optional[T comparable] struct {
	Value T
	Set   bool
}

// Some returns an Optional that holds v.
func Some[T comparable](v T) Optional[T] { return Optional[T]{Value: v, Set: true} }

// Arbitration says where a frame's identifier comes from.
type Arbitration string

// The kinds of arbitration.
const (
	ArbitrationEDF           Arbitration = "edf"
	ArbitrationFixedPriority Arbitration = "fixed-priority"
)

// Stuffing says how long a frame holds the bus in a run.
type Stuffing string

// The kinds of stuffing.
const (
	StuffingExact     Stuffing = "exact"
	StuffingWorstCase Stuffing = "worst-case"
)

// Bus is the CAN bus. Its Bitrate is 0 in a scenario that has none.
type Bus struct {
	Bitrate     int // bit/s
	DataBitrate int // bit/s, in the data phase of CAN FD frames
	Arbitration Arbitration
	Stuffing    Stuffing
	Errors      BusErrors
}

// BusErrors disturbs the wire. The zero value is a clean bus.
type BusErrors struct {
	BitErrorRate float64 // chance that any one bit is corrupted
	Bursts       []Burst
}

// Burst is a stretch of time with a bit error rate of its own.
type Burst struct {
	Start        time.Duration
	Duration     time.Duration
	Period       time.Duration // 0: once
	BitErrorRate float64       // 1 unless given
}

// Scheduler is an ECU's preemptive scheduling policy.
type Scheduler string

// The schedulers.
const (
	SchedulerEDF           Scheduler = "edf"
	SchedulerFixedPriority Scheduler = "fixed-priority"
)

// ECU is one processor and the tasks on it that belong to no loop.
type ECU struct {
	Name      string
	Scheduler Scheduler
	Tasks     []Task
}

// Task releases a job at Offset + k·Period, or up to Jitter later.
type Task struct {
	Name     string
	Period   time.Duration
	WCET     time.Duration
	BCET     time.Duration // 0: every job takes WCET
	Offset   time.Duration
	Deadline time.Duration // from the release without jitter; may exceed Period
	Jitter   time.Duration // less than Period
	// Priority counts under fixed priority, where the lowest number wins. Tasks
	// without one come after those with one, shortest deadline first.
	Priority Optional[int]
}

// Message is a frame that belongs to no loop. It is periodic if it has a
// Period, sporadic and best effort if it has a MinGap, and else never sent.
type Message struct {
	Name     string
	Sender   string // an ECU, or empty
	Length   int    // data bytes as written; CAN FD pads them on the wire
	Data     []byte // nil: seeded random bytes
	ID       Optional[can.ID]
	Extended bool
	FD       bool
	Period   time.Duration
	Offset   time.Duration
	Deadline time.Duration
	Jitter   time.Duration
	MinGap   time.Duration
	MeanGap  time.Duration
}

// OpportunisticPolicy ranks the candidates for an extra MAC.
type OpportunisticPolicy string

// The opportunistic policies.
const (
	PolicyReward    OpportunisticPolicy = "reward"
	PolicyMarginal  OpportunisticPolicy = "marginal"
	PolicyFirstCome OpportunisticPolicy = "first-come"
)

// Opportunistic spends leftover bus and ECU time on extra MACs.
type Opportunistic struct {
	Policy OpportunisticPolicy
	Budget float64 // share of bus time; 1, all that is left, unless given
}
