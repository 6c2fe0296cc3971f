package plant

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"canopy/internal/linalg"
)

// Errors of [NewKalman] and [LQR] wrap these, and add the cause and a remedy.
var (
	ErrNotEstimable    = errors.New("the plant cannot be estimated")
	ErrNotStabilizable = errors.New("the plant cannot be stabilised")
)

// Kalman is a steady-state Kalman filter. With the prediction x̄ = A·x̂ + B·u,
// the innovation is z = y − C·x̄ and the new estimate x̂ = x̄ + Gain·z.
type Kalman struct {
	Gain       *mat.Dense
	Innovation *mat.Dense // S, the covariance of z
	Prior      *mat.Dense // the covariance of x − x̄
	Posterior  *mat.Dense // the covariance of x − x̂
}

// NewKalman designs the filter of m, whose B it does not use. It fails with
// [ErrNotEstimable] unless the filter forgets its initial error.
func NewKalman(m Model) (*Kalman, error) {
	sensors, n := m.C.Dims()
	err := checkShapes(shape{"A", m.A, n, n}, shape{"C", m.C, sensors, n}, shape{"Q", m.Q, n, n}, shape{"R", m.R, sensors, sensors})
	if err != nil {
		return nil, err
	}
	e := riccati{a: m.A, c: m.C, q: m.Q, r: m.R}
	prior, err := e.solve()
	switch {
	case errors.Is(err, errHiddenMode):
		return nil, fmt.Errorf("%w: no sensor sees a mode that does not decay; add a sensor for it, or correct a or c", ErrNotEstimable)
	case errors.Is(err, errUndrivenMode):
		return nil, fmt.Errorf("%w: no process noise reaches a mode that neither grows nor decays, so the filter would stop correcting it; give its states a little noise", ErrNotEstimable)
	case errors.Is(err, errSingularNoise):
		return nil, fmt.Errorf("%w: the sensors' covariance is not positive definite; give each sensor some noise of its own", ErrNotEstimable)
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNotEstimable, err)
	}
	gain, _, _ := e.filter(prior)
	// Joseph's form, which rounding cannot make indefinite.
	posterior := linalg.Sum(linalg.Sandwich(linalg.Difference(linalg.Identity(n), linalg.Product(gain, m.C)), prior), linalg.Sandwich(gain, m.R))
	return &Kalman{Gain: gain, Innovation: e.innovation(prior), Prior: prior, Posterior: posterior}, nil
}

// LQR returns the gain of u = −gain·x that minimises Σ xᵀ·stateCost·x + uᵀ·inputCost·u
// for x[k+1] = a·x[k] + b·u[k], among the gains that keep x bounded. A mode on the unit
// circle that costs nothing is left to drift. It fails with [ErrNotStabilizable].
func LQR(a, b, stateCost, inputCost *mat.Dense) (*mat.Dense, error) {
	n, inputs := b.Dims()
	err := checkShapes(shape{"A", a, n, n}, shape{"B", b, n, inputs},
		shape{"the state cost", stateCost, n, n}, shape{"the input cost", inputCost, inputs, inputs})
	if err != nil {
		return nil, err
	}
	e := riccati{a: mat.DenseCopyOf(a.T()), c: mat.DenseCopyOf(b.T()), q: stateCost, r: inputCost}
	cost, err := e.solve()
	switch {
	case errors.Is(err, errHiddenMode):
		return nil, fmt.Errorf("%w: no input moves a mode that does not decay; add an input for it, or correct a or b", ErrNotStabilizable)
	case errors.Is(err, errSingularNoise):
		return nil, fmt.Errorf("%w: the input cost is not positive definite; give each input a cost above zero", ErrNotStabilizable)
	case err != nil && !errors.Is(err, errUndrivenMode):
		return nil, fmt.Errorf("%w: %w", ErrNotStabilizable, err)
	}
	gain, _, _ := e.filter(cost)
	return linalg.Product(gain.T(), a), nil
}
