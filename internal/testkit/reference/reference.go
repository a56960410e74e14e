// Package reference is for tests alone. It makes awkward data, and computes each definition in the
// slowest and plainest way, sharing no code with the product.
package reference

import (
	"math"

	"widesel/family"
)

// Standardise fills a column's values in the given rows with their mean, and scales them to mean 0 and
// mean square 1. x is nil if they do not vary.
func Standardise(column []float64, rows []int) (x []float64, mean, sd float64) {
	var observed []float64
	for _, row := range rows {
		if !math.IsNaN(column[row]) {
			observed = append(observed, column[row])
		}
	}
	for _, value := range observed {
		mean += (value - observed[0]) / float64(len(observed))
	}
	if len(observed) > 0 {
		mean += observed[0]
	}
	for _, value := range observed {
		sd += (value - mean) * (value - mean) / float64(len(rows))
	}
	if sd = math.Sqrt(sd); sd == 0 {
		return nil, mean, 0
	}
	x = make([]float64, len(rows))
	for i, row := range rows {
		if !math.IsNaN(column[row]) {
			x[i] = (column[row] - mean) / sd
		}
	}
	return x, mean, sd
}

// Mean returns the mean of the products of the vectors' values.
func Mean(vectors ...[]float64) float64 {
	sum := 0.0
	for i := range vectors[0] {
		product := 1.0
		for _, v := range vectors {
			product *= v[i]
		}
		sum += product
	}
	return sum / float64(len(vectors[0]))
}

// Sequence returns 0, 1, … n − 1.
func Sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

// Likelihood is a family's quantities at one linear predictor, each with one value a sample.
type Likelihood struct {
	Score, Weight []float64
	// Variance is the diagonal of the information matrix.
	Variance []float64
	// Loss adds up to Deviance. For Cox it is 0 for a censored sample.
	Loss     []float64
	Deviance float64
}

// Evaluate computes the likelihood of a trait. For Cox it takes O(n²).
func Evaluate(t family.Trait, eta []float64) Likelihood {
	n := len(eta)
	l := Likelihood{Score: make([]float64, n), Weight: make([]float64, n), Variance: make([]float64, n), Loss: make([]float64, n)}
	for i, y := range t.Y {
		switch t.Family {
		case family.Gaussian:
			l.Score[i], l.Weight[i], l.Loss[i] = y-eta[i], 1, (y-eta[i])*(y-eta[i])
		case family.Binomial:
			mu := 1 / (1 + math.Exp(-eta[i]))
			l.Score[i], l.Weight[i], l.Loss[i] = y-mu, mu/(1+math.Exp(eta[i])), 2*math.Log1p(math.Exp((1-2*y)*eta[i]))
		case family.Poisson:
			mu := math.Exp(eta[i])
			if l.Score[i], l.Weight[i], l.Loss[i] = y-mu, mu, 2*(mu-y); y > 0 {
				l.Loss[i] += 2 * y * math.Log(y/mu)
			}
		case family.Cox:
			if t.Event[i] == 1 {
				l.addEvent(t.Y, eta, i)
			}
		}
		l.Deviance += l.Loss[i]
	}
	if t.Family != family.Cox {
		copy(l.Variance, l.Weight)
	}
	return l
}

func (l *Likelihood) addEvent(time, eta []float64, at int) {
	total := 0.0
	for i := range time {
		if time[i] >= time[at] {
			total += math.Exp(eta[i] - eta[at])
		}
	}
	l.Loss[at] = 2 * math.Log(total)
	l.Score[at]++
	for i := range time {
		if time[i] >= time[at] {
			share := math.Exp(eta[i]-eta[at]) / total
			l.Score[i] -= share
			l.Weight[i] += share
			l.Variance[i] += share * (1 - share)
		}
	}
}

// Threshold is T(u) of the fixed-point conditions. penalty is 0 for the lasso, 1 for MCP and 2 for SCAD.
func Threshold(penalty int, u, l1, l2, gamma float64) float64 {
	soft := func(t float64) float64 { return math.Copysign(max(math.Abs(u)-t, 0), u) }
	switch {
	case penalty == 0, penalty == 2 && math.Abs(u) <= l1*(2+l2):
		return soft(l1) / (1 + l2)
	case math.Abs(u) > gamma*l1*(1+l2):
		return u / (1 + l2)
	case penalty == 1:
		return soft(l1) / (1 + l2 - 1/gamma)
	}
	return soft(gamma*l1/(gamma-1)) / (1 + l2 - 1/(gamma-1))
}
