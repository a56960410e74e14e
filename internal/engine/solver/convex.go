package solver

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linear"
)

// Convex reports whether the objective is locally convex at each step, as in section 4 of Breheny and Huang: whether
//
//	ZᵀHZ/n − diag(vⱼ (c − λ (1 − α) mⱼ))
//
// is positive definite at the next step. Z has the unpenalised columns, for which the second term is 0, and the features that
// either step selects. c is the penalty's greatest concavity. The answer ends before the step that would take the work past so
// many multiplications.
func (f *Fitted) Convex(ctx context.Context, threads int, work float64) ([]bool, error) {
	sets, all := f.neighbourhoods(work)
	terms := glm.Terms{Dense: f.Basis.Frame.Under(f.Fit).Z, View: f.View, Threads: threads}
	var h *hessian
	convex := make([]bool, len(sets))
	for k, ids := range sets {
		next := &f.Steps[min(k+1, len(f.Steps)-1)]
		var err error
		switch {
		case !f.Fit.Quadratic:
			h, err = f.hessianAt(ctx, next, terms, ids)
		case h == nil: // The information is the same at every step.
			h, err = f.hessianAt(ctx, next, terms, all)
		}
		if err != nil {
			return nil, err
		}
		convex[k] = h.convex(ids, f.Settings.penaltyAt(next.Lambda))
	}
	return convex, ctx.Err()
}

// neighbourhoods returns the features that each step or the next selects, for the steps that the work allows, and their union.
func (f *Fitted) neighbourhoods(work float64) (sets [][]int32, all []int32) {
	gram := func(ids []int32) float64 {
		return float64(f.View.Samples()) * math.Pow(float64(len(ids)+len(f.Basis.Columns)), 2) / 2
	}
	for k, step := range f.Steps {
		ids := union(step.IDs, f.Steps[min(k+1, len(f.Steps)-1)].IDs)
		grown := union(all, ids)
		if f.Fit.Quadratic {
			work -= gram(grown) - gram(all)
		} else {
			work -= gram(ids)
		}
		work -= math.Pow(float64(len(ids)), 3) / 2 // A factorisation has a third as many, which are slower.
		if work < 0 {
			break
		}
		sets, all = append(sets, ids), grown
	}
	return sets, all
}

func union(a, b []int32) []int32 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// hessian is the information ZᵀHZ/n of some terms, and the v of each of their features.
type hessian struct {
	glm.Terms
	information [][]float64
	v           []float64
}

func (f *Fitted) hessianAt(ctx context.Context, step *Step, terms glm.Terms, ids []int32) (*hessian, error) {
	state, err := f.State(ctx, step)
	if err != nil {
		return nil, err
	}
	terms.IDs = ids
	h := &hessian{Terms: terms}
	if h.information, err = terms.Gram(ctx, state.Information); err != nil {
		return nil, err
	}
	h.v = make([]float64, len(ids))
	squares := design.Measurement{IDs: ids, Vectors: [][]float64{state.Weight}, Squared: true}
	return h, f.View.Measure(ctx, terms.Threads, squares, func(j int, products []float64) { h.v[j] = products[0] })
}

// convex is given some of the features.
func (h *hessian) convex(ids []int32, p penalty) bool {
	if len(ids) == 0 || p.l1 == 0 {
		return true
	}
	concavity := [...]float64{Lasso: 0, MCP: 1 / p.gamma, SCAD: 1 / (p.gamma - 1)}[p.kind]
	size := len(h.Dense) + len(ids)
	places, bends := make([]int, size), make([]float64, size)
	for j := range h.Dense {
		places[j] = j
	}
	for k, id := range ids {
		at, _ := slices.BinarySearch(h.IDs, id)
		places[len(h.Dense)+k] = len(h.Dense) + at
		bends[len(h.Dense)+k] = h.v[at] * (concavity - p.l2*factorsOf(h.View, id).l2)
	}
	a := linear.Triangle(size)
	for j, row := range places {
		for i, column := range places[:j] {
			a[j][i] = h.information[row][column]
		}
		a[j][j] = h.information[row][row] - bends[j]
	}
	return linear.NewCholesky(a, func(int) float64 { return 0 }).Rank() == size
}
