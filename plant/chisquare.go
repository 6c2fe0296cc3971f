package plant

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// chi2Tail is the chance that ‖n + d‖² passes x, for a standard normal vector n
// of the given dimension and ‖d‖ = shift: a Poisson mixture of central χ² tails.
func chi2Tail(dimension int, shift, x float64) float64 {
	if x <= 0 {
		return 1
	}
	half, mean := float64(dimension)/2, shift*shift/2
	if mean == 0 {
		return mathext.GammaIncRegComp(half, x/2)
	}
	tail := 0.0
	// Ten standard deviations below the mean, both the weights and the tails are negligible.
	for j := math.Floor(max(0, mean-10*math.Sqrt(mean))); ; j++ {
		logFactorial, _ := math.Lgamma(j + 1)
		weight := math.Exp(j*math.Log(mean) - mean - logFactorial)
		tail += weight * mathext.GammaIncRegComp(half+j, x/2)
		if j > mean && weight <= 1e-17*tail || math.IsNaN(tail) {
			return tail
		}
	}
}

// chi2Threshold is the value that a central χ² passes with the given chance.
func chi2Threshold(dimension int, chance float64) float64 {
	return root(0, float64(dimension), exactRoot, func(x float64) float64 {
		return math.Log(chance / chi2Tail(dimension, 0, x))
	})
}

// shiftToPass is the shift at which a χ² passes the threshold with the given chance.
func shiftToPass(dimension int, threshold, chance float64) float64 {
	return root(0, 1, exactRoot, func(shift float64) float64 {
		return math.Log(chi2Tail(dimension, shift, threshold) / chance)
	})
}

// logLikelihoodRatio compares the densities at x of a shifted and a central χ²:
// log ₀F₁(; dimension/2; shift²·x/4) − shift²/2.
func logLikelihoodRatio(dimension int, shift, x float64) float64 {
	const rescale = 1e200
	half, argument := float64(dimension)/2, shift*shift*x/4
	logScale, series := -shift*shift/2, 1.0
	for j, term := 0.0, 1.0; term > 1e-17*series; j++ {
		term *= argument / ((half + j) * (j + 1))
		if series += term; series > rescale {
			term, series, logScale = term/rescale, series/rescale, logScale+math.Log(rescale)
		}
	}
	return logScale + math.Log(series)
}

// exactRoot is a relative width near the accuracy of the gamma functions.
const exactRoot = 1e-13

// root returns where the increasing f crosses zero above low, or low if f is not
// negative there. It brackets by doubling step, then narrows the bracket to the
// relative width by the Illinois method.
func root(low, step, width float64, f func(float64) float64) float64 {
	const maxSteps = 200 // ends the search where rounding makes f ragged, or f never crosses
	atLow := f(low)
	if atLow >= 0 {
		return low
	}
	high, atHigh := low+step, f(low+step)
	for i := 0; atHigh < 0 && i < maxSteps/8; i++ {
		step *= 2
		low, atLow = high, atHigh
		high, atHigh = low+step, f(low+step)
	}
	lastMoved := 0
	for i := 0; i < maxSteps && atHigh > 0 && high-low > width*(math.Abs(low)+math.Abs(high)); i++ {
		x := low + (high-low)*atLow/(atLow-atHigh)
		if !(low < x && x < high) {
			x = (low + high) / 2
		}
		if at := f(x); at < 0 {
			if lastMoved < 0 {
				atHigh /= 2
			}
			low, atLow, lastMoved = x, at, -1
		} else {
			if lastMoved > 0 {
				atLow /= 2
			}
			high, atHigh, lastMoved = x, at, 1
		}
	}
	return high
}
