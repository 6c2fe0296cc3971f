package scenarios_test

import (
	"fmt"
	"log"

	"canopy/scenarios"
)

func ExampleParse() {
	_, err := scenarios.Parse("car.yaml", []byte(`bus: {bitrate: 500k}
ecus: [{name: radar}]
messages:
  - {name: status, sender: rader, period: 10, length: 8}
`))
	fmt.Println(err)
	// Output:
	// car.yaml:4:28: messages.status.sender: unknown ECU "rader"; did you mean "radar"?
	// car.yaml:4:43: messages.status.period: 10 has no unit; add one of ns, us, ms, s, min or h, as in 10ms
}

func ExampleDocument_With() {
	doc, err := scenarios.Load("case-study")
	if err != nil {
		log.Fatal(err)
	}
	if doc, err = doc.With(scenarios.Setting{Path: "loops.*.auth.every", Value: "4"}); err != nil {
		log.Fatal(err)
	}
	for _, loop := range doc.Scenario.Loops {
		fmt.Printf("%s signs %d of %d samples\n", loop.Name, loop.Auth.Block, loop.Auth.Every)
	}
	// Output:
	// acc signs 3 of 4 samples
	// lk signs 2 of 4 samples
	// dm signs 1 of 4 samples
}
