package results_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"canopy/results"
	"canopy/scenarios"
	"canopy/scenarios/synth"
	"canopy/sim"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// load reads a file of testdata, or else a built-in, and completes it.
func load(tb testing.TB, name string) *scenarios.Scenario {
	tb.Helper()
	if strings.HasSuffix(name, ".yaml") {
		return must(scenarios.Load(filepath.Join("testdata", name))).Scenario
	}
	return must(synth.Solve(tb.Context(), must(scenarios.Load(name)).Scenario, synth.Options{})).Scenario
}

// record runs s into dir.
func record(tb testing.TB, dir string, s *scenarios.Scenario, o sim.Options) *sim.Result {
	tb.Helper()
	recorder := must(results.NewRecorder(dir, s, results.Options{Command: "canopy run '<x>.yaml' --out out"}))
	o.Observers = append(o.Observers, recorder.Observer())
	result := must(sim.Run(tb.Context(), s, o))
	if err := recorder.Finish(result); err != nil {
		tb.Fatal(err)
	}
	return result
}

// contents returns each entry of dir by name; a folder's content is empty.
func contents(dir string) map[string]string {
	files := map[string]string{}
	for _, entry := range must(os.ReadDir(dir)) {
		data, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(data)
	}
	return files
}

// crowd returns a system of many tasks and loops, whose names grow sixfold when escaped.
func crowd(tb testing.TB, ecus, loops int) *scenarios.Scenario {
	tb.Helper()
	s := load(tb, "hostile.yaml")
	name := func(i int) string { return fmt.Sprint(strings.Repeat("<", 60), i) }
	s.Bus.Errors, s.Bus.Bitrate, s.Bus.DataBitrate = scenarios.BusErrors{}, 50_000_000, 50_000_000
	slow, loop := s.ECUs[0].Tasks[1], s.Loops[0]
	for e := range ecus {
		ecu := scenarios.ECU{Name: name(e), Scheduler: scenarios.SchedulerEDF}
		for i := range 10 {
			slow.Name = name(i)
			ecu.Tasks = append(ecu.Tasks, slow)
		}
		s.ECUs = append(s.ECUs, ecu)
	}
	for i := range loops {
		loop.Name = "loop" + name(i)
		s.Loops = append(s.Loops, loop)
	}
	return s
}
