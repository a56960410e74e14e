// Package tail computes the tail probabilities of a score: by normal theory, or under [Permutation]. They come as
// natural logarithms, which stay finite where a genome scan's p-values underflow.
package tail

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// tiny is where the direct formulas give way to expansions.
const tiny = 1e-280

// ChiSquare returns log P(χ²(1) > x).
func ChiSquare(x float64) float64 {
	if p := math.Erfc(math.Sqrt(x / 2)); p > tiny {
		return math.Log(p)
	}
	return -x/2 - math.Log(math.Pi*x/2)/2 + math.Log1p(-1/x+3/(x*x)-15/(x*x*x))
}

// ChiSquareQuantile returns the x with ChiSquare(x) = logP, or 0 if logP is not negative.
func ChiSquareQuantile(logP float64) float64 {
	if p := math.Exp(logP); p > tiny {
		z := mathext.NormalQuantile(min(p, 1) / 2)
		return z * z
	}
	x := -2 * logP
	for i := 0; i < 6 && !math.IsInf(x, 0); i++ { // the slope is all but −1/2
		x += 2 * (ChiSquare(x) - logP)
	}
	return x
}

// F returns log P(F(1, df) > f).
func F(f, df float64) float64 {
	a, x := df/2, df/(df+f)
	if p := mathext.RegIncBeta(a, 0.5, x); p > tiny {
		return math.Log(p)
	}
	// The hypergeometric series of the incomplete beta function.
	sum := 0.0
	for k, term := 0.0, 1.0; term > 1e-14*sum; k++ {
		sum += term
		term *= x * (a + 0.5 + k) / (a + 1 + k)
	}
	return -a*math.Log1p(f/df) + math.Log(f/(df+f))/2 - math.Log(a) - mathext.Lbeta(a, 0.5) + math.Log(sum)
}

// FQuantile returns the f with F(f, df) = logP, for a negative logP.
func FQuantile(logP, df float64) float64 {
	x := mathext.InvRegIncBeta(df/2, 0.5, math.Exp(logP))
	return df * (1 - x) / x
}

// Deviate returns the z at which the two normal tails add up to a probability.
func Deviate(logP float64) float64 { return math.Sqrt(ChiSquareQuantile(logP)) }

// logAdd returns log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	high, low := max(a, b), min(a, b)
	if math.IsInf(low, -1) {
		return high
	}
	return high + math.Log1p(math.Exp(low-high))
}
