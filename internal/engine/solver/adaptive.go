package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/setup"
)

const (
	// mostAdapted is the most features in the first fit, whose time grows as their cube.
	mostAdapted = 5000
	// largestFactor is that of a feature whose first coefficient is 0, or that is collinear with those before it.
	largestFactor = 1e12
)

// AdaptedBytes returns about the memory of the first fit of k terms: three triangles, for the information and its last two factors.
func AdaptedBytes(terms int) int64 {
	k := int64(min(terms, mostAdapted))
	return 3 * 8 * k * k / 2
}

// Adapted returns the problem of Zou, "The adaptive lasso and its oracle properties". With b the standardised coefficients of
// the unpenalised fit of all the features, each penalty factor is multiplied by max |b| / |b_j|.
func Adapted(ctx context.Context, p *setup.Trait) (*Problem, error) {
	view := p.View
	ids := slices.Sorted(slices.Values(view.Distinct().IDs()))
	switch {
	case p.Freedom(len(ids)) < 1:
		return nil, fmt.Errorf("the adaptive lasso first fits all %d features without a penalty, and %d samples are too few for that: use the plain lasso, or MCP",
			len(ids), p.Counted())
	case len(ids) > mostAdapted:
		return nil, fmt.Errorf("the adaptive lasso first fits all %d features without a penalty, and the limit is %d: use the plain lasso, or MCP", len(ids), mostAdapted)
	}
	if err := p.Job.Memory.Need(AdaptedBytes(len(ids) + len(p.Basis.Columns))); err != nil {
		return nil, err
	}
	first, err := p.Refit(ctx, p.Fit, glm.Terms{Dense: p.Basis.Columns, View: view, IDs: ids, Threads: p.Job.Threads})
	if err != nil {
		return nil, err
	}
	b, diverges := first.Change[len(p.Basis.Columns):], first.Diverges[len(p.Basis.Columns):]
	if slices.Contains(diverges, true) {
		return nil, errors.New("the adaptive lasso first fits all the features without a penalty, and they separate the outcomes: use the plain lasso, or MCP")
	}
	largest := math.SmallestNonzeroFloat64
	for k, id := range ids {
		largest = max(largest, math.Abs(b[k])*view.Scale(id))
	}
	factors := make([]float64, view.MatrixColumns())
	for id := range factors {
		factors[id] = view.Factor(int32(id))
	}
	for k, id := range ids {
		ratio := min(largest/(math.Abs(b[k])*view.Scale(id)), largestFactor)
		for _, twin := range append([]int32{id}, view.Twins[id]...) {
			factors[twin] *= ratio
		}
	}
	adapted := *p
	adapted.View = view.WithFactors(factors)
	return &Problem{&adapted, p}, nil
}
