package results_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"canopy/results"
	"canopy/scenarios"
	"canopy/sim"
)

func TestTraceFilesAppearOnlyOnFinish(t *testing.T) {
	doc, err := scenarios.Parse("test", []byte(`{duration: 10ms, bus: {bitrate: 500k, arbitration: fixed-priority},
ecus: [{name: e, tasks: [{name: t, period: 5ms, wcet: 1ms}]}], messages: [{name: m, id: 0x123, period: 5ms, data: AB}]}`))
	if err != nil {
		t.Fatal(err)
	}
	formats, err := results.ParseTraceFormats("perfetto,vcd, asc,candump,vcd")
	if err != nil {
		t.Fatal(err)
	}
	for _, finish := range []bool{false, true} {
		dir := filepath.Join(t.TempDir(), "new")
		traces, err := results.NewTraces(dir, doc.Scenario, formats)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := sim.Run(t.Context(), doc.Scenario, sim.Options{Observers: []sim.Observer{traces.Observer()}}); err != nil {
			t.Fatal(err)
		}
		var want map[string][]string
		if finish {
			want = map[string][]string{
				"bus.log": {"123#AB"}, "bus.asc": {"d 1 AB", "End TriggerBlock"}, "bus.vcd": {"\n0!\n", "#100000\n"}, "schedule.json": {"123#AB", `"e/t"`, "]}"},
			}
			if err := traces.Finish(); err != nil {
				t.Fatal(err)
			}
		}
		traces.Abort()
		if entries, _ := os.ReadDir(dir); len(entries) != len(want) {
			t.Errorf("finished %v: the folder holds %v", finish, entries)
		}
		for name, parts := range want {
			text, _ := os.ReadFile(filepath.Join(dir, name))
			if slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(string(text), part) }) {
				t.Errorf("%s lacks one of %q:\n%s", name, parts, text)
			}
		}
	}
}

func TestAnUnknownTraceFormatIsRefused(t *testing.T) {
	if _, err := results.ParseTraceFormats("asc,candum"); err == nil || !strings.Contains(err.Error(), `did you mean "candump"`) {
		t.Errorf("got %v", err)
	}
	if _, err := results.NewTraces(t.TempDir(), &scenarios.Scenario{}, []results.TraceFormat{"blf"}); err == nil {
		t.Error("blf is accepted")
	}
}
