// Package finemap says which features of a locus may be its causes. The method is the sum of single effects, of Wang,
// Sarkar, Carbonetto and Stephens, "A simple new approach to variable selection in regression, with application to genetic fine
// mapping". It is fitted to the region's scores and information, so it knows no family.
package finemap

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linkage"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// The most features that are held in the model, that are fitted again beside a region, and that a region may have.
const (
	maxHeld     = 2000
	maxRefitted = 50
	maxRegion   = 1000
)

// Region is the fine map of one locus. Its Posterior goes with its IDs, which ascend.
type Region struct {
	IDs []int32
	Posterior
}

// model is the unpenalised fit of the covariates and the strongest features of each locus.
type model struct {
	*linkage.Map
	view *design.View
	null *glm.Null
	// held are the features, each with its locus and its coefficient.
	held []int32
	of   []int
	beta []float64
	fit  *glm.Refit
	// localVariance, if not 0, takes the place of σ².
	localVariance float64
}

// Fit maps each locus, whose members have the strongest first. The trait's view is the map's, or that whitened.
func Fit(ctx context.Context, m *linkage.Map, t *setup.Trait, loci [][]int32) ([]Region, error) {
	threads, view, null := t.Job.Threads, t.View, t.Null
	all := &model{Map: m, view: view, null: null}
	for rank := range maxEffects {
		for k, members := range loci {
			if rank < len(members) && len(all.held) < min(maxHeld, null.Freedom(0)/2) {
				all.held, all.of = append(all.held, members[rank]), append(all.of, k)
			}
		}
	}
	regions, err := m.Regions(ctx, threads, loci)
	if err != nil || len(loci) == 0 {
		return nil, err
	}
	if all.fit, err = null.Refit(ctx, null.Fit, all.terms(threads, null.Basis.Columns, all.held)); err != nil {
		return nil, err
	}
	all.beta = all.fit.Change[len(null.Basis.Columns):]
	if view.Whitened() != nil {
		if err := all.measureLocalVariance(ctx, threads, regions); err != nil {
			return nil, err
		}
	}
	out, each := make([]Region, len(loci)), max(1, parallel.Threads(threads)/len(loci))
	return out, parallel.For(ctx, threads, len(loci), func(_, k int) (err error) {
		out[k], err = all.mapLocus(ctx, each, k, loci[k][0], regions[k])
		return err
	})
}

func (m *model) terms(threads int, dense [][]float64, ids []int32) glm.Terms {
	return glm.Terms{Dense: dense, View: m.view, IDs: ids, Threads: threads}
}

func (m *model) mapLocus(ctx context.Context, threads, locus int, lead int32, region []int32) (Region, error) {
	state, others, err := m.without(ctx, threads, locus)
	if err != nil {
		return Region{}, err
	}
	region = slices.DeleteFunc(region, func(id int32) bool { return slices.Contains(others, id) })
	if region, err = m.narrow(ctx, threads, state, region); err != nil {
		return Region{}, err
	}
	refitted, err := m.entangled(ctx, threads, lead, others)
	if err != nil {
		return Region{}, err
	}
	e, ids, err := m.evidence(ctx, threads, state, refitted, region)
	if err != nil || len(ids) == 0 {
		return Region{}, err
	}
	if err := m.setVariance(ctx, &e, lead, m.null.Freedom(len(others))); err != nil || !(e.Variance > 0) {
		return Region{}, err
	}
	return Region{ids, e.Posterior()}, nil
}

// without returns the fit with one locus's effects taken out, and the features that stay in it.
func (m *model) without(ctx context.Context, threads, locus int) (_ *glm.State, others []int32, err error) {
	var own []int32
	var beta []float64
	for k, id := range m.held {
		if m.of[k] == locus {
			own, beta = append(own, id), append(beta, m.beta[k])
		} else {
			others = append(others, id)
		}
	}
	part, err := m.terms(threads, nil, own).Combine(ctx, beta)
	if err != nil {
		return nil, nil, err
	}
	state := m.fit.State.Clone()
	vec.Add(state.Eta, -1, part)
	state.Update()
	if !state.Quadratic { // The information is then that of a score test, at the covariates' best fit.
		state.Maximise(m.null.Basis.Columns, make([]float64, len(m.null.Basis.Columns)))
	}
	return state, others, nil
}

// narrow keeps the features of a large region that have the largest scores, with the locus out of the model or in it.
func (m *model) narrow(ctx context.Context, threads int, state *glm.State, region []int32) ([]int32, error) {
	if len(region) <= maxRegion {
		return region, nil
	}
	sizes := make([]float64, len(region))
	scores := design.Measurement{IDs: region, Vectors: [][]float64{state.Score, m.fit.State.Score}}
	err := m.view.Measure(ctx, threads, scores, func(j int, u []float64) { sizes[j] = max(math.Abs(u[0]), math.Abs(u[1])) })
	return design.Largest(region, sizes, maxRegion), err
}

// entangled returns the other loci's features that are fitted again beside a region: those on its chromosome that are
// most correlated with its lead. The rest keep their coefficients.
func (m *model) entangled(ctx context.Context, threads int, lead int32, others []int32) ([]int32, error) {
	chrom := m.Place(lead).Chrom
	ids := slices.DeleteFunc(slices.Clone(others), func(id int32) bool { return m.Place(id).Chrom != chrom })
	if len(ids) <= maxRefitted {
		return ids, nil
	}
	sizes, err := m.Correlations(ctx, threads, lead, ids)
	if err != nil {
		return nil, err
	}
	return design.Largest(ids, sizes, maxRefitted), nil
}

// evidence returns the scores and information of a region X, adjusted for the covariates and some features, Z:
//
//	u = Xᵀs − XᵀHZ (ZᵀHZ)⁻¹ Zᵀs        A = XᵀHX − XᵀHZ (ZᵀHZ)⁻¹ ZᵀHX
//
// It leaves out the features that are collinear with Z, and returns the rest. The evidence has no Variance yet.
func (m *model) evidence(ctx context.Context, threads int, state *glm.State, refitted, region []int32) (e Evidence, ids []int32, err error) {
	terms := m.terms(threads, m.null.Basis.Columns, slices.Concat(refitted, region))
	gram, err := terms.Gram(ctx, state.Information)
	if err != nil {
		return e, nil, err
	}
	scores, err := terms.Products(ctx, state.Score)
	if err != nil {
		return e, nil, err
	}
	n, held := float64(state.Samples), terms.Len()-len(region)
	factor := state.Independent(gram[:held])
	explained := factor.Forward(scores[:held])
	e.Squares = state.Deviance - n*floats.Dot(explained, explained)
	var rows []int
	var parts [][]float64
	for j, id := range region {
		row := gram[held+j]
		part := factor.Forward(row[:held])
		if own := row[held+j]; own-floats.Dot(part, part) > max(glm.Collinear*own, state.Negligible()) {
			ids, rows, parts = append(ids, id), append(rows, held+j), append(parts, part)
			e.Scores = append(e.Scores, n*(scores[held+j]-floats.Dot(part, explained)))
		}
	}
	e.Information = make([][]float64, len(ids))
	for j, row := range rows {
		e.Information[j] = make([]float64, len(ids))
		for i, column := range rows[:j+1] {
			value := n * (gram[row][column] - floats.Dot(parts[i], parts[j]))
			e.Information[j][i], e.Information[i][j] = value, value
		}
	}
	return e, ids, nil
}
