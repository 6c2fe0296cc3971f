package plant

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

func product(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	var p *mat.Dense
	for _, m := range rest {
		p = new(mat.Dense)
		p.Mul(first, m)
		first = p
	}
	return p
}

// sandwich returns m·x·mᵀ, exactly symmetric.
func sandwich(m, x mat.Matrix) *mat.Dense {
	p := product(m, x, m.T())
	return scaled(0.5, sum(p, p.T()))
}

func sum(a, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Add(a, b)
	return &s
}

func difference(a, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Sub(a, b)
	return &d
}

func scaled(factor float64, m mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Scale(factor, m)
	return &s
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func finite(m *mat.Dense) bool {
	rows, _ := m.Dims()
	for i := range rows {
		for _, v := range m.RawRowView(i) {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return false
			}
		}
	}
	return true
}

// solvePositive returns s⁻¹·b, or false when s is not positive definite.
func solvePositive(s *mat.Dense, b mat.Matrix) (*mat.Dense, bool) {
	n, _ := s.Dims()
	var factor mat.Cholesky
	if !finite(s) || !factor.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(s).RawMatrix().Data)) {
		return nil, false
	}
	var x mat.Dense
	_ = factor.SolveTo(&x, b) // only warns of the condition number, which mixed units inflate harmlessly
	return &x, finite(&x)
}

// spectralRadius returns the largest modulus of an eigenvalue, or +Inf when it cannot be found.
func spectralRadius(m *mat.Dense) float64 {
	var eigen mat.Eigen
	if !finite(m) || !eigen.Factorize(m, mat.EigenNone) {
		return math.Inf(1)
	}
	radius := 0.0
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// change is the largest difference between two covariances, each entry measured
// against its own two standard deviations so that units cancel.
func change(a, b *mat.Dense) float64 {
	n, _ := a.Dims()
	deviation := make([]float64, n)
	for i := range n {
		deviation[i] = math.Sqrt(max(math.Abs(a.At(i, i)), math.Abs(b.At(i, i))))
	}
	worst := 0.0
	for i := range n {
		for j := range n {
			if scale := deviation[i] * deviation[j]; scale > 0 {
				worst = max(worst, math.Abs(a.At(i, j)-b.At(i, j))/scale)
			}
		}
	}
	return worst
}
