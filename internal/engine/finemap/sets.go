package finemap

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
)

const (
	// Coverage is the least probability that a credible set holds its cause, and leastPurity the least |r| within one.
	Coverage    = 0.95
	leastPurity = 0.5
	// leastOdds are those that an effect is real, below which it gets no set.
	leastOdds = 9
)

// sets gives each effect its credible set. logOdds are the prior odds of an effect in the region. An effect has no set if it may well be
// noise, or if its set is not pure: it is then too weak to be placed.
func (r *region) sets(ctx context.Context, effects []effect, logOdds float64) (sets []Set, _ error) {
	pip := make([]float64, len(r.ids))
	for _, f := range effects {
		for j, alpha := range f.alpha {
			pip[j] += alpha * (1 - pip[j])
		}
	}
	for _, f := range effects {
		if f.logFactor+logOdds < math.Log(leastOdds) {
			continue
		}
		set := credible(f.alpha)
		isPure, err := r.pure(ctx, set)
		if err != nil {
			return nil, err
		}
		if isPure {
			sets = append(sets, Set{resample.Pick(r.ids, set), resample.Pick(pip, set), f.logFactor})
		}
	}
	return sets, nil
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

// pure judges a large set by 100 of its features.
func (r *region) pure(ctx context.Context, set []int32) (bool, error) {
	a, err := r.information(ctx, design.EvenlySpaced(set, 100))
	for i := range a {
		for j := range i {
			if math.Abs(a[i][j]) < leastPurity*math.Sqrt(a[i][i]*a[j][j]) {
				return false, err
			}
		}
	}
	return true, err
}
