package ecu_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"canopy/ecu"
	_ "canopy/internal/testenv"
)

type outcome struct {
	running     []int // the task in each tick, or -1
	stats       []ecu.Stats
	preemptions int
}

func releases(t ecu.Task, now time.Duration) bool {
	return now >= t.Offset && (now-t.Offset)%t.Period == 0
}

func drive(policy ecu.Policy, tasks []ecu.Task, end time.Duration) (o outcome) {
	p, jobEnd := ecu.New(policy, tasks), ecu.Never
	for now := time.Duration(0); ; now++ {
		if now == jobEnd {
			p.Complete()
		}
		if now == end {
			break
		}
		for i, t := range tasks {
			if releases(t, now) {
				p.Release(i)
			}
		}
		jobEnd = p.Dispatch(now)
		job, _, ok := p.Running()
		if !ok {
			job.Task = -1
		}
		o.running = append(o.running, job.Task)
	}
	for i := range tasks {
		o.stats = append(o.stats, p.Stats(i, end))
	}
	o.preemptions = p.Preemptions()
	return o
}

// tickByTick is the plain twin: it keeps every job, and picks one anew in every tick.
func tickByTick(policy ecu.Policy, tasks []ecu.Task, end time.Duration) outcome {
	type job struct {
		task                    int
		release, deadline, left time.Duration
	}
	var jobs []*job
	var last *job
	o := outcome{stats: make([]ecu.Stats, len(tasks))}
	rank := func(j *job) []time.Duration {
		newcomer := time.Duration(1)
		if j == last {
			newcomer = 0
		}
		switch t := tasks[j.task]; {
		case t.Background:
			return []time.Duration{1 << 40, newcomer, time.Duration(j.task), j.release}
		case policy == ecu.FixedPriority:
			return []time.Duration{time.Duration(t.Priority), newcomer, time.Duration(j.task), j.release}
		}
		return []time.Duration{j.deadline, newcomer, j.release, time.Duration(j.task)}
	}
	for now := range end {
		for i, t := range tasks {
			if releases(t, now) {
				cost := t.Cost
				if t.CostOf != nil {
					cost = t.CostOf(o.stats[i].Released)
				}
				jobs = append(jobs, &job{i, now, now + t.Deadline, cost})
				o.stats[i].Released++
			}
		}
		if len(jobs) == 0 {
			o.running = append(o.running, -1)
			continue
		}
		j := slices.MinFunc(jobs, func(a, b *job) int { return slices.Compare(rank(a), rank(b)) })
		if last != nil && last != j {
			o.preemptions++
		}
		s := &o.stats[j.task]
		last, o.running = j, append(o.running, j.task)
		s.Busy++
		if j.left--; j.left > 0 {
			continue
		}
		last, jobs = nil, slices.DeleteFunc(jobs, func(other *job) bool { return other == j })
		if s.Finished++; !tasks[j.task].Background {
			s.WorstResponse = max(s.WorstResponse, now+1-j.release)
			s.Misses += max(cmp.Compare(now+1, j.deadline), 0)
		}
	}
	for _, j := range jobs {
		if j.deadline <= end && !tasks[j.task].Background {
			o.stats[j.task].Misses++
		}
	}
	return o
}

func TestProcessorEqualsTickByTick(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ticks := func(lo, hi int) time.Duration { return time.Duration(rapid.IntRange(lo, hi).Draw(t, "ticks")) }
		tasks := make([]ecu.Task, rapid.IntRange(1, 6).Draw(t, "tasks"))
		for i := range tasks {
			tasks[i] = ecu.Task{
				Period: ticks(3, 20), Offset: ticks(0, 8), Deadline: ticks(1, 25), Cost: ticks(1, 5),
				Priority: int(ticks(0, 4)), Background: ticks(0, 5) == 5,
			}
			if base := tasks[i].Cost; rapid.Bool().Draw(t, "varies") {
				tasks[i].CostOf = func(job int) time.Duration { return base + time.Duration(job%3) }
			}
		}
		end := ticks(1, 150)
		for _, policy := range []ecu.Policy{ecu.EDF, ecu.FixedPriority} {
			got, want := drive(policy, tasks, end), tickByTick(policy, tasks, end)
			if !slices.Equal(got.running, want.running) || !slices.Equal(got.stats, want.stats) || got.preemptions != want.preemptions {
				t.Fatalf("policy %d, tasks %+v:\n got %+v\nwant %+v", policy, tasks, got, want)
			}
		}
	})
}

func Example() {
	const ms = time.Millisecond
	cpu := ecu.New(ecu.EDF, []ecu.Task{
		{Period: 20 * ms, Deadline: 20 * ms, Cost: 5 * ms},
		{Period: 10 * ms, Offset: 1 * ms, Deadline: 4 * ms, Cost: 2 * ms},
	})
	cpu.Release(0)
	cpu.Dispatch(0)
	cpu.Release(1)
	for end := cpu.Dispatch(1 * ms); end != ecu.Never; end = cpu.Dispatch(end) {
		job, _ := cpu.Complete()
		fmt.Println("task", job.Task, "ends at", end)
	}
	fmt.Println(cpu.Preemptions(), "preemption")
	// Output:
	// task 1 ends at 3ms
	// task 0 ends at 7ms
	// 1 preemption
}
