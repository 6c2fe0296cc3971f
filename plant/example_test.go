package plant_test

import (
	"fmt"
	"log"
	"time"

	"gonum.org/v1/gonum/mat"

	"canopy/plant"
)

// A cart whose position is measured every 100 ms.
func Example() {
	a, b, err := plant.Discretize(mat.NewDense(2, 2, []float64{0, 1, 0, 0}), mat.NewDense(2, 1, []float64{0, 1}), 100*time.Millisecond)
	if err != nil {
		log.Fatal(err)
	}
	filter, err := plant.NewKalman(plant.Model{
		A: a, B: b,
		C: mat.NewDense(1, 2, []float64{1, 0}),
		Q: mat.NewDense(2, 2, []float64{0, 0, 0, 0.01}),
		R: mat.NewDense(1, 1, []float64{0.04}),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("gain %.3f\n", mat.Col(nil, 0, filter.Gain))

	detector := plant.NewChi2(1, 1e-6)
	for _, z := range []float64{0.5, 1.5} {
		fmt.Printf("off by %g m: alarm %t\n", z, detector.Observe(z*z/filter.Innovation.At(0, 0)))
	}
	// Output:
	// gain [0.272 0.427]
	// off by 0.5 m: alarm false
	// off by 1.5 m: alarm true
}
