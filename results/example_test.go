package results_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"canopy/results"
	"canopy/scenarios"
	"canopy/sim"
)

const overloaded = `
name: overloaded
duration: 100ms
ecus:
  - name: body
    tasks:
      - {name: lights, period: 10ms, wcet: 6ms}
      - {name: wipers, period: 20ms, wcet: 9ms}
`

func ExampleWriteSummary() {
	doc, err := scenarios.Parse("overloaded.yaml", []byte(overloaded))
	if err != nil {
		log.Fatal(err)
	}
	result, err := sim.Run(context.Background(), doc.Scenario, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := results.WriteSummary(os.Stdout, doc.Scenario, result); err != nil {
		log.Fatal(err)
	}
	// Output:
	// FAIL: 5 deadlines were missed.
	//
	// Scenario   overloaded, 100 ms simulated, seed 1.
	// Deadlines  Missed by 5 of 15 jobs.
	//            First miss: task body/lights, released at 10 ms and due at 20 ms.
	// ECUs       Load: body 100.0%.
	//
	// Response times    Released  Misses  Worst response  Deadline  Of deadline
	// task body/lights        10       5           14 ms     10 ms       140.0%  !
	// task body/wipers         5       0           19 ms     20 ms        95.0%
}

func ExampleRecorder() {
	doc, err := scenarios.Parse("overloaded.yaml", []byte(overloaded))
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "canopy")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	recorder, err := results.NewRecorder(dir, doc.Scenario, results.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer recorder.Abort()
	result, err := sim.Run(context.Background(), doc.Scenario, sim.Options{Observers: []sim.Observer{recorder.Observer()}})
	if err == nil {
		err = recorder.Finish(result)
	}
	files, _ := os.ReadDir(dir)
	fmt.Println(files, err)
	// Output: [- as-run.yaml - messages.csv - report.html - summary.json - tasks.csv] <nil>
}
