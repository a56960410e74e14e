package finemap

import (
	"cmp"
	"math"
	"slices"

	"widesel/internal/engine/design"
)

// Coverage is the least probability that a credible set holds its cause, and leastPurity the least |r| within one.
const (
	Coverage    = 0.95
	leastPurity = 0.5
)

// Posterior is the fine map of a region.
type Posterior struct {
	// PIP is the probability that each feature is a cause: 1 − Π (1 − α), over the effects.
	PIP []float64
	// Sets have places in the region, the likeliest first.
	Sets [][]int32
}

// Posterior fits the sum of single effects, and gives each effect its credible set. A set that is not pure is left out: its
// effect is too weak to be placed.
func (e Evidence) Posterior() Posterior {
	p := Posterior{PIP: make([]float64, len(e.Scores))}
	for _, f := range e.fit() {
		for j, alpha := range f.alpha {
			p.PIP[j] += alpha * (1 - p.PIP[j])
		}
		set := credible(f.alpha)
		same := func(other []int32) bool {
			return len(other) == len(set) && !slices.ContainsFunc(other, func(j int32) bool { return !slices.Contains(set, j) })
		}
		if e.pure(set) && !slices.ContainsFunc(p.Sets, same) {
			p.Sets = append(p.Sets, set)
		}
	}
	return p
}

// credible returns the fewest features whose probabilities reach the coverage. Identical features are never parted.
func credible(alpha []float64) []int32 {
	const tie = 1e-6
	order := design.Sequence(len(alpha))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(float32(alpha[b]), float32(alpha[a])) })
	total := 0.0
	for k, j := range order {
		if total >= Coverage && alpha[j] < alpha[order[k-1]]*(1-tie) {
			return order[:k]
		}
		total += alpha[j]
	}
	return order
}

func (e Evidence) pure(set []int32) bool {
	a := e.Information
	for k, i := range set {
		for _, j := range set[:k] {
			if math.Abs(a[i][j]) < leastPurity*math.Sqrt(a[i][i]*a[j][j]) {
				return false
			}
		}
	}
	return true
}
