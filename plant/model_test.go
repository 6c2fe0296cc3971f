package plant_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"canopy/internal/linalg"
	"canopy/plant"
)

func rows(values ...[]float64) *mat.Dense {
	m := mat.NewDense(len(values), len(values[0]), nil)
	for i, row := range values {
		m.SetRow(i, row)
	}
	return m
}

type row = []float64

func diagonal(values ...float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(values), values))
}

// near fails unless got is within a share of want's largest entry.
func near(t rapid.TB, name string, got, want mat.Matrix, share float64) {
	t.Helper()
	if off := mat.Norm(linalg.Difference(got, want), math.Inf(1)); !(off <= share*mat.Norm(want, math.Inf(1))) {
		t.Fatalf("%s is off by %g:\n%v\nwant\n%v", name, off, mat.Formatted(got), mat.Formatted(want))
	}
}

func TestHoldMatchesClosedForms(t *testing.T) {
	const h = 0.25
	sin, cos := math.Sincos(40 * h)
	for name, c := range map[string]struct{ a, b, wantA, wantB *mat.Dense }{
		"double integrator": {rows(row{0, 1}, row{0, 0}), rows(row{0}, row{1}), rows(row{1, h}, row{0, 1}), rows(row{h * h / 2}, row{h})},
		"lag":               {diagonal(-2), diagonal(3), diagonal(math.Exp(-2 * h)), diagonal(-1.5 * math.Expm1(-2*h))},
		"stiff":             {diagonal(-1e9, -1e-3), rows(row{1e9}, row{0}), diagonal(0, math.Exp(-1e-3*h)), rows(row{1}, row{0})},
		"oscillator":        {rows(row{0, 40}, row{-40, 0}), rows(row{0}, row{40}), rows(row{cos, sin}, row{-sin, cos}), rows(row{1 - cos}, row{sin})},
	} {
		a, b, err := plant.Discretize(c.a, c.b, 250*time.Millisecond)
		if err != nil {
			t.Fatal(name, err)
		}
		near(t, name+" A", a, c.wantA, 1e-13)
		near(t, name+" B", b, c.wantB, 1e-13)
	}
}

func TestHoldMatchesPadeInAnyUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := seeded(t)
		n := 1 + r.IntN(5)
		a := gaussian(r, n, n)
		var want mat.Dense
		want.Exp(a)
		to, from := units(r, n)
		got, _, err := plant.Discretize(linalg.Product(to, a, from), linalg.Product(to, gaussian(r, n, 1)), time.Second)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "A", linalg.Product(from, got, to), &want, 1e-11)
	})
}

func TestHoldRefusesWhatItCannotCompute(t *testing.T) {
	for want, a := range map[string]*mat.Dense{
		"overflows":  diagonal(1e5),
		"not finite": diagonal(math.NaN()),
		"must be 1":  diagonal(1, 1),
	} {
		if _, _, err := plant.Discretize(a, diagonal(1), time.Second); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
