package sweep_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"canopy/scenarios"
	"canopy/sim/sweep"
)

// How slow may the bus be?
func Example() {
	doc, err := scenarios.Load("starter")
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "sweep")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	spec := sweep.Spec{Name: doc.Name, Source: doc.Source, Grid: sweep.Grid{
		Axes:  []sweep.Axis{{Path: "bus.bitrate", Values: []string{"20k", "125k"}}},
		Seeds: sweep.Seeds{First: 1, Last: 2},
	}}
	if err := sweep.Run(context.Background(), dir, spec, sweep.Options{}); err != nil {
		log.Fatal(err)
	}
	_, rows, err := sweep.Read(dir)
	if err != nil {
		log.Fatal(err)
	}
	for row, err := range rows {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %s\n", row.Status, row.Replay)
	}
	// Output:
	// infeasible: canopy run starter --set bus.bitrate=20k --seed 1
	// infeasible: canopy run starter --set bus.bitrate=20k --seed 2
	// ran: canopy run starter --set bus.bitrate=125k --seed 1
	// ran: canopy run starter --set bus.bitrate=125k --seed 2
}
