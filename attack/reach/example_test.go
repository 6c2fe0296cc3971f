package reach_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"canopy/attack/reach"
	"canopy/plant"
)

// How often must a random walk's one sensor be authenticated?
func Example() {
	scalar := func(x float64) *mat.Dense { return mat.NewDense(1, 1, []float64{x}) }
	model := plant.Model{A: scalar(1), B: scalar(1), C: scalar(1), Q: scalar(0.01), R: scalar(0.09)}
	filter, err := plant.NewKalman(model)
	if err != nil {
		log.Fatal(err)
	}
	sys := reach.System{A: model.A, C: model.C, K: filter.Gain, S: filter.Innovation, Alpha: plant.Alpha(1, 1e-6, 1e-5)}

	for _, every := range []int{5, 20, 0} {
		bounds, err := reach.Stealthy(context.Background(), sys, every, 1)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("every %d: %.3f, %v\n", every, bounds[0].High, bounds[0].Status)
	}
	// Output:
	// every 5: 0.294, tight
	// every 20: 0.812, tight
	// every 0: +Inf, unbounded
}
