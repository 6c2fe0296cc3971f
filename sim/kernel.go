package sim

import (
	"context"
	"time"

	"canopy/ecu"
	"canopy/internal/tourney"
)

const never = ecu.Never

// checkEvery is how many instants pass between two looks at the context.
const checkEvery = 1 << 14

// kernel orders events by time, then phase, then a fixed sequence. Each part
// has at most one event pending, so the queues never grow.
type kernel struct {
	now, end time.Duration
	jobEnds  tourney.Tree // by processor
	alarms   tourney.Tree // by timer
	timers   []timer
	stirred  []*processor // those to dispatch at this instant
}

// run plays every instant in three phases: completions, releases, then dispatch
// and arbitration. At the very end only completions still count.
func (s *system) run(ctx context.Context) error {
	for count := 0; ; count++ {
		jobEnd, cpu := s.jobEnds.Min()
		alarm, timer := s.alarms.Min()
		now := min(time.Duration(min(jobEnd, alarm)), s.bus.next)
		if now > s.end {
			break
		}
		s.now = now
		if count%checkEvery == 0 {
			if err := s.pause(ctx); err != nil {
				return err
			}
		}

		for ; time.Duration(jobEnd) == now; jobEnd, cpu = s.jobEnds.Min() {
			s.complete(&s.processors[cpu])
		}
		if s.bus.next == now {
			s.bus.complete()
		}
		if now == s.end {
			break
		}

		for ; time.Duration(alarm) == now; alarm, timer = s.alarms.Min() {
			s.fire(timer)
		}

		for _, p := range s.stirred {
			s.dispatch(p)
		}
		s.stirred = s.stirred[:0]
		if s.bus.stirred {
			s.bus.arbitrate()
		}
	}
	s.now = s.end
	return s.pause(ctx)
}

func (s *system) pause(ctx context.Context) error {
	if s.watch.Progress != nil {
		s.watch.Progress(s.now)
	}
	return ctx.Err()
}
