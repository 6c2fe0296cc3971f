// Package linalg writes gonum's matrix operations as expressions, for code that runs
// once for a design rather than once for a sample.
package linalg

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// Product multiplies two or more matrices.
func Product(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	var p *mat.Dense
	for _, m := range rest {
		p = new(mat.Dense)
		p.Mul(first, m)
		first = p
	}
	return p
}

// Sandwich returns m·x·mᵀ, exactly symmetric.
func Sandwich(m, x mat.Matrix) *mat.Dense {
	p := Product(m, x, m.T())
	return Scaled(0.5, Sum(p, p.T()))
}

// Sum returns a + b.
func Sum(a, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Add(a, b)
	return &s
}

// Difference returns a − b.
func Difference(a, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Sub(a, b)
	return &d
}

// Scaled returns factor·m.
func Scaled(factor float64, m mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Scale(factor, m)
	return &s
}

// Identity returns the n×n identity.
func Identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Finite reports whether m is free of NaN and infinities.
func Finite(m *mat.Dense) bool {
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

// SolvePositive returns s⁻¹·b, or false when s is not positive definite.
func SolvePositive(s *mat.Dense, b mat.Matrix) (*mat.Dense, bool) {
	n, _ := s.Dims()
	var factor mat.Cholesky
	if !Finite(s) || !factor.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(s).RawMatrix().Data)) {
		return nil, false
	}
	var x mat.Dense
	_ = factor.SolveTo(&x, b) // only warns of the condition number, which mixed units inflate harmlessly
	return &x, Finite(&x)
}

// SpectralRadius returns the largest modulus of an eigenvalue, or +Inf when it cannot be found.
func SpectralRadius(m *mat.Dense) float64 {
	var eigen mat.Eigen
	if !Finite(m) || !eigen.Factorize(m, mat.EigenNone) {
		return math.Inf(1)
	}
	radius := 0.0
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}
