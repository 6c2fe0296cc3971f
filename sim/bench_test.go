package sim_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"canopy/scenarios"
	"canopy/sim"
)

// twentyTasks loads an ECU to 0.7 with periods from 5 to 100 ms. They all
// differ, so no two tasks share a timer.
func twentyTasks(ecu int) string {
	text := fmt.Sprintf("- name: e%d\n  tasks:\n", ecu)
	for i := range 20 {
		period := 5000 + 5000*i + (7*i*i+13*ecu)%100
		text += fmt.Sprintf("  - {name: t%d, period: %dus, wcet: %dns}\n", i, period, period*35)
	}
	return text
}

func events(r *sim.Result) (n int) {
	for _, t := range r.Tasks {
		n += t.Finished
	}
	return n + r.Bus.Frames
}

// measure reports jobs and frames a second, and simulated seconds a second.
func measure(b *testing.B, s *scenarios.Scenario) {
	b.ReportAllocs()
	done := 0
	for b.Loop() {
		r, err := sim.Run(b.Context(), s, sim.Options{SkipBounds: true})
		if err != nil || r.Misses > 0 {
			b.Fatal(r, err)
		}
		done += events(r)
	}
	b.ReportMetric(float64(done)/b.Elapsed().Seconds(), "jobs/s")
	b.ReportMetric(float64(b.N)*s.Duration.Seconds()/b.Elapsed().Seconds(), "x-real-time")
}

func BenchmarkTwentyTasks(b *testing.B) {
	s := parse(b, "duration: 2000s\necus:\n"+twentyTasks(0))
	b.Run("engine=bare", func(b *testing.B) {
		done := 0
		for b.Loop() {
			done += bareEDF(s.ECUs[0].Tasks, s.Duration)
		}
		b.ReportMetric(float64(done)/b.Elapsed().Seconds(), "jobs/s")
	})
	b.Run("engine=canopy", func(b *testing.B) { measure(b, s) })
}

// BenchmarkGrowth has 20 tasks and 10 messages for each ECU, all with periods of their own.
func BenchmarkGrowth(b *testing.B) {
	for _, ecus := range []int{1, 8, 10, 80} {
		var tasks, messages strings.Builder
		for e := range ecus {
			tasks.WriteString(twentyTasks(e))
			for i := range 10 {
				fmt.Fprintf(&messages, "- {name: m%d-%d, sender: e%[1]d, period: %[3]dus, length: 8}\n", e, i, 10000*(i+1)+7*e+i*i)
			}
		}
		s := parse(b, fmt.Sprintf("bus: {bitrate: %d}\necus:\n%smessages:\n%s", 70_000*ecus, &tasks, &messages))
		s.Duration = 8000 * time.Second / time.Duration(ecus)
		b.Run(fmt.Sprintf("ecus=%d", ecus), func(b *testing.B) { measure(b, s) })
	}
}

type entry struct {
	at   time.Duration
	task int
}

type minHeap []entry

func (h minHeap) down() {
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].at < h[child].at {
			child++
		}
		if h[i].at <= h[child].at {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}

func (h minHeap) up() {
	for i := len(h) - 1; i > 0 && h[i].at < h[(i-1)/2].at; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
}

// bareEDF is the baseline: two binary heaps, no ties, no overload, no bookkeeping.
func bareEDF(tasks []scenarios.Task, end time.Duration) (finished int) {
	var releases, ready minHeap
	left := make([]time.Duration, len(tasks))
	for i := range tasks {
		releases = append(releases, entry{0, i})
	}
	for now := time.Duration(0); now < end; {
		next := releases[0]
		if len(ready) > 0 {
			running := ready[0].task
			if now+left[running] <= next.at {
				now += left[running]
				finished++
				ready[0], ready = ready[len(ready)-1], ready[:len(ready)-1]
				ready.down()
				continue
			}
			left[running] -= next.at - now
		}
		now, left[next.task] = next.at, tasks[next.task].WCET
		releases[0].at += tasks[next.task].Period
		ready = append(ready, entry{releases[0].at, next.task})
		releases.down()
		ready.up()
	}
	return finished
}

func BenchmarkCaseStudy(b *testing.B) {
	for _, name := range []string{"case-study", "case-study-opportunistic"} {
		s := builtIn(b, name)
		s.Duration = 600 * time.Second
		b.Run(name, func(b *testing.B) { measure(b, s) })
	}
}
