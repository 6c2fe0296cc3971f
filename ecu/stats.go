package ecu

import "time"

// Stats counts one task's jobs.
type Stats struct {
	Released, Finished int
	// Misses counts each job once: those that ended late, and those still
	// unfinished whose deadline has come.
	Misses        int
	WorstResponse time.Duration // of the finished jobs
	Busy          time.Duration // processor time used
}

// Stats returns a task's counts at time now, which is not before the last Dispatch.
func (p *Processor) Stats(task int, now time.Duration) Stats {
	i := p.slotOf[task]
	s := &p.slots[i]
	stats := s.stats
	if i == p.running {
		stats.Busy -= p.end - now
	} else {
		stats.Busy -= s.remaining
	}
	if oldest, ok := p.Overdue(task, now); ok {
		due := 1
		if s.Period > 0 {
			due += int((now - oldest.Deadline) / s.Period)
		}
		stats.Misses += min(due, stats.Released-stats.Finished)
	}
	return stats
}

// Overdue returns a task's oldest unfinished job, if its deadline has come.
func (p *Processor) Overdue(task int, now time.Duration) (Job, bool) {
	s := &p.slots[p.slotOf[task]]
	job := s.job()
	return job, !s.Background && s.stats.Released > s.stats.Finished && job.Deadline <= now
}

// Preemptions counts the times that an unfinished job lost the processor.
func (p *Processor) Preemptions() int { return p.preemptions }
