package attack_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"canopy/attack"
)

func TestSimpleAttackersChangeTheRightReadings(t *testing.T) {
	for name, c := range map[string]struct {
		attacker attack.Attacker
		want     []float64 // by how much the second sensor's readings, 0, 10, 20 and so on, change
	}{
		"bias":         {attack.NewBias([]float64{0, 3}, 2, 5), []float64{0, 0, 3, 3, 3, 0, 0}},
		"ramp":         {attack.NewRamp([]float64{0, -2}, 2, 5), []float64{0, 0, -2, -4, -6, 0, 0}},
		"replay":       {attack.NewReplay(2, []int{1}, 3, 8), []float64{0, 0, 0, -20, -20, -20, -20, -20, 0}},
		"early replay": {attack.NewReplay(3, []int{1}, 0, math.MaxInt), []float64{0, 0, 0, -30, -30, -30, -30, -30}},
	} {
		var got []float64
		for k := range c.want {
			readings := []float64{float64(k), 10 * float64(k)}
			c.attacker.Tamper(k, readings)
			if readings[0] != float64(k) {
				t.Errorf("%s changed a sensor it does not hold, in sample %d", name, k)
			}
			got = append(got, readings[1]-10*float64(k))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s changed the readings by %v, want %v", name, got, c.want)
		}
	}
}

// From sample 2 on, the second sensor's readings arrive two samples old.
func ExampleNewReplay() {
	attacker := attack.NewReplay(2, []int{1}, 2, math.MaxInt)
	for k := range 4 {
		readings := []float64{float64(k), float64(k)}
		attacker.Tamper(k, readings)
		fmt.Println(readings)
	}
	// Output:
	// [0 0]
	// [1 1]
	// [2 0]
	// [3 1]
}
