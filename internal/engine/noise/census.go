package noise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// Census counts the features of each class by the factor on their threshold, m/√ρ, to add up their tails along a path.
type Census struct {
	// tails are those of the latest residuals that did not resemble the ones before.
	tails  *classTails
	groups [][]group // by class
	order  []int     // the classes, largest first
}

type group struct{ factor, count float64 }

// Census returns that for some penalty factors, which are nil if all are 1.
func (f *Features) Census(factors []float64) *Census {
	c := &Census{tails: f.nullTails, groups: make([][]group, len(f.sizes))}
	for j, id := range f.view.Features {
		factor := coarse(design.FactorOf(factors, id) / f.inflation(j))
		groups := &c.groups[f.of[j]]
		at, found := 0, len(*groups) > 0 && (*groups)[0].factor == factor
		if !found {
			at, found = slices.BinarySearchFunc(*groups, factor, func(g group, factor float64) int { return cmp.Compare(g.factor, factor) })
		}
		if !found {
			*groups = slices.Insert(*groups, at, group{factor: factor})
		}
		(*groups)[at].count++
	}
	for class := range f.sizes {
		c.order = append(c.order, class)
	}
	slices.SortStableFunc(c.order, func(a, b int) int { return f.sizes[b] - f.sizes[a] })
	return c
}

// Expected returns the number of features that are expected to pass a threshold as noise, Σ_j Q_j(z m_j/√ρ_j),
// or a part of that sum which is at least enough. It is given the residuals of each step in turn.
func (c *Census) Expected(ctx context.Context, threads int, r *Residuals, z, enough float64) (float64, error) {
	if !c.tails.residuals.resemble(r) {
		c.tails = c.tails.classes.tails(r)
	}
	// A step shrinks the residuals of the few samples that it fits. The other extremes stay where they were, so beside
	// the new Σ s² they lie further out than the earlier tails have them. A path's tolerance adds to that doubt.
	doubt := 2e-3 + max(0, 1-math.Sqrt(r.Squares/c.tails.residuals.Squares))
	total := 0.0
	for first, count := 0, 4; first < len(c.order) && total < enough; first, count = first+count, 4*count {
		classes := c.order[first:min(first+count, len(c.order))]
		parts := make([]float64, len(classes))
		err := parallel.For(ctx, threads, len(classes), func(_, k int) error {
			for _, g := range c.groups[classes[k]] {
				parts[k] += g.count * c.tails.curve(classes[k]).Tail(z*g.factor, doubt)
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
		for _, part := range parts {
			total += part
		}
	}
	return total, nil
}
