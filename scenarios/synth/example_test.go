package synth_test

import (
	"context"
	"fmt"
	"log"

	"canopy/scenarios"
	"canopy/scenarios/synth"
)

func ExampleSolve() {
	doc, err := scenarios.Load("case-study")
	if err != nil {
		log.Fatal(err)
	}
	result, err := synth.Solve(context.Background(), doc.Scenario, synth.Options{Objective: synth.ObjectiveMessageDeadlines})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result)
	fmt.Println("first frame's deadline:", result.Scenario.Loops[0].Sensors[0].Frame.Deadline.Value)
	// Output:
	// Solved: the schedule passes the check, and is optimal.
	// message-deadlines: 3.84ms, lower bound 3.84ms, gap 0%
	// first frame's deadline: 480µs
}
