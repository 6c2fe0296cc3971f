package sim

import (
	"time"

	"canopy/can"
)

// Observer watches a run as it happens. Any field may be nil. What a pointer
// argument holds, slices included, is valid only during the call.
type Observer struct {
	Start    func(*Layout)
	Slice    func(*Slice)        // when it ends, so in order on each ECU
	Frame    func(*Transmission) // when it ends, so in order
	Sample   func(*Sample)       // one period after it was taken, in order for each loop
	Miss     func(*Miss)         // when the job ends or is replaced, or else at the end of the run
	Progress func(now time.Duration)
}

// Layout names what events refer to by index. The indices are those of the Result.
type Layout struct {
	ECUs     []string
	Tasks    []string
	Messages []string
}

// Slice is a stretch in which one job held a processor.
type Slice struct {
	ECU, Task  int
	Job        int // the task's jobs count from 0
	Start, End time.Duration
	Release    time.Duration
	Deadline   time.Duration // absolute; 0 for an opportunistic job
	Auth       bool          // the job signs or verifies
	Extra      bool          // the job is opportunistic
	Finished   bool          // false: preempted, or cut off by the end of the run
}

// FrameKind says what a frame is for.
type FrameKind string

// The kinds of frame.
const (
	FramePeriodic FrameKind = "periodic"
	FrameSporadic FrameKind = "sporadic"
	FrameReading  FrameKind = "reading"
	FrameMAC      FrameKind = "mac"
	FrameExtraMAC FrameKind = "extra-mac"
)

// Transmission is one attempt to send a frame.
type Transmission struct {
	Message    int
	Kind       FrameKind
	Frame      can.Frame     // with the identifier really sent
	Start, End time.Duration // End is after the intermission
	Release    time.Duration
	Deadline   time.Duration // absolute; 0 for a best-effort frame
	// Failed says that a bit error destroyed the frame at ErrorBit, counted from
	// start of frame with stuff bits. An error frame follows that bit, up to End.
	Failed   bool
	ErrorBit int
	Passive  bool // the sender was error-passive
}

// Sample is one period of a control loop. The slices are by state, and nil for
// a loop that is timing only. A plant that diverged has no more samples.
type Sample struct {
	Loop, Index int
	Time        time.Duration // the sampling instant
	State       []float64
	Estimate    []float64
	AttackError []float64 // against the unattacked twin
	Command     []float64 // by input: in effect from Time
	Statistic   float64   // zᵀS⁻¹z; 0 when Missing

	Covered      bool // by a periodic block
	ExtraCovered bool // by an opportunistic block
	Tampered     bool
	Alarm        bool
	MACFailed    bool
	Unverifiable bool
	Missing      bool // the filter only predicted
	Held         bool // the controller was late, so Command stays for another period
}

// Miss is one job or frame that did not meet its deadline.
type Miss struct {
	Name     string        `json:"name"`
	OnBus    bool          `json:"on_bus"`
	Index    int           `json:"-"` // of the task, or of the message when OnBus
	Release  time.Duration `json:"release_ns"`
	Deadline time.Duration `json:"deadline_ns"` // absolute
}

// merge returns one Observer that calls them all. A field stays nil if nobody listens.
func merge(observers []Observer) Observer {
	var all Observer
	for _, o := range observers {
		all = Observer{
			Start: both(all.Start, o.Start), Slice: both(all.Slice, o.Slice), Frame: both(all.Frame, o.Frame),
			Sample: both(all.Sample, o.Sample), Miss: both(all.Miss, o.Miss), Progress: both(all.Progress, o.Progress),
		}
	}
	return all
}

func both[T any](first, second func(T)) func(T) {
	switch {
	case first == nil:
		return second
	case second == nil:
		return first
	}
	return func(v T) { first(v); second(v) }
}
