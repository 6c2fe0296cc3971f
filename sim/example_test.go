package sim_test

import (
	"context"
	"fmt"
	"log"

	"canopy/attack"
	"canopy/plant"
	"canopy/scenarios"
	"canopy/scenarios/synth"
	"canopy/sim"
)

func caseStudy() *scenarios.Scenario {
	doc, err := scenarios.Load("case-study")
	if err != nil {
		log.Fatal(err)
	}
	schedule, err := synth.Solve(context.Background(), doc.Scenario, synth.Options{})
	if err != nil || schedule.Verdict != synth.Solved {
		log.Fatal(schedule, err)
	}
	return schedule.Scenario
}

func Example() {
	result, err := sim.Run(context.Background(), caseStudy(), sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	acc := result.Loops[0]
	fmt.Println(result.Bus.Frames, "frames,", result.Misses, "misses")
	fmt.Printf("the gap is off by up to %.3f m, of %g m allowed\n", acc.PeakAttackError["gap"], acc.Limits["gap"])
	// Output:
	// 181800 frames, 0 misses
	// the gap is off by up to 0.252 m, of 0.4 m allowed
}

// nudger adds 60 cm to the first sensor, from sample 1000 on, wherever no MAC will tell.
type nudger struct{ cover attack.Coverage }

func (n nudger) Tamper(k int, readings []float64) {
	if k >= 1000 && !n.cover.Covered(k) {
		readings[0] += 0.6
	}
}

// smoother alarms when a moving average of zᵀS⁻¹z, which is 2 for two honest sensors, passes 3.
type smoother struct{ mean float64 }

func (s *smoother) Observe(statistic float64) bool {
	s.mean += (statistic - s.mean) / 100
	return s.mean > 3
}

// Any loop can be given an attacker or a detector of your own.
func Example_ownAttackerAndDetector() {
	result, err := sim.Run(context.Background(), caseStudy(), sim.Options{
		Attackers: map[string]func(attack.Coverage) attack.Attacker{
			"acc": func(cover attack.Coverage) attack.Attacker { return nudger{cover} },
		},
		Detectors: map[string]func() plant.Detector{
			"acc": func() plant.Detector { return &smoother{} },
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	acc := result.Loops[0]
	fmt.Println(acc.MACFailures, "MAC failures; caught by the", acc.Caught.By)
	// Output:
	// 0 MAC failures; caught by the detector
}
