package model

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/forward"
	"widesel/ingest"
	"widesel/internal/engine/glm"
	"widesel/internal/input/dataset"
	"widesel/internal/opaque"
	"widesel/lasso"
)

// FromLasso returns the model at one step of a path that was fitted to the design.
func FromLasso(ctx context.Context, d *ingest.Design, step lasso.Step) (*Model, error) {
	fit := forward.Model{Intercept: step.Intercept, Covariates: step.Covariates}
	for _, c := range slices.Concat(step.Selected, step.Forced) {
		fit.Terms = append(fit.Terms, forward.Coefficient{Term: forward.Term{Feature: c.Feature, Times: -1}, Beta: c.Beta})
	}
	return describe(ctx, d, "lasso", fit, nil)
}

// FromForward returns the model that the rule chose from a sequence that was fitted to the design.
func FromForward(ctx context.Context, d *ingest.Design, r *forward.Result) (*Model, error) {
	return describe(ctx, d, "forward", r.Model, r.Centres)
}

// FromBag is [FromForward] for the average over bootstrap samples, which [forward.Settings.Bags] asks for.
func FromBag(ctx context.Context, d *ingest.Design, r *forward.Result) (*Model, error) {
	if r.Bag == nil {
		return nil, errors.New("model: the result has no bag; set Bags in forward.Settings")
	}
	return describe(ctx, d, "bag", r.Bag.Model, r.Centres)
}

// describe names the terms of a fit. It copies every name, since one may lie in a file that will be closed.
func describe(ctx context.Context, d *ingest.Design, method string, fit forward.Model, centres map[int]float64) (*Model, error) {
	if opaque.Get(d) == nil {
		return nil, errors.New("model: the design has no names; make it with ingest.Data.Design")
	}
	trait := opaque.Get(d).Trait
	if len(fit.Covariates) != len(trait.Covariates) {
		return nil, fmt.Errorf("model: the fit has %d covariates and the design %d; give the design that was fitted",
			len(fit.Covariates), len(trait.Covariates))
	}
	terms := slices.Concat(fit.Terms, fit.Forced)
	columns, err := describeColumns(ctx, d, terms)
	if err != nil {
		return nil, err
	}
	f := file{
		Method:    method,
		Trait:     strings.Clone(trait.Name),
		Family:    glm.Kinds[d.Trait.Family].Name,
		Samples:   len(trait.Rows),
		Intercept: fit.Intercept,
		Levels:    cloneLevels(levelsOf(d, columns)),
		Offset:    strings.Clone(trait.Extras.Offset),
		Strata:    strings.Clone(trait.Extras.Strata),
		Transform: trait.Extras.Transform,
		Event:     strings.Clone(trait.EventName),
		Case:      trait.Case,
		Weights:   trait.Extras.Weights,
		Entry:     trait.Extras.Entry,
	}
	for k, c := range trait.Covariates {
		if c.IsComponent { // Its mean is 0, which new samples get.
			continue
		}
		f.Covariates = append(f.Covariates, covariate{
			Column: strings.Clone(c.Column),
			Level:  strings.Clone(c.Level),
			Beta:   fit.Covariates[k],
			Fill:   stat.Mean(c.Values, glm.OutcomeOf(d.Trait).Weights),
			IsSex:  c.Name == dataset.SexName && opaque.Get(d).Sex.Covariate,
		})
	}
	for _, term := range terms {
		first := columns[term.Feature]
		if term.Times < 0 {
			first.Beta = term.Beta
			f.Features = append(f.Features, first)
			continue
		}
		factors := [2]factor{{first.column, centres[term.Feature]}, {columns[term.Times].column, centres[term.Times]}}
		f.Products = append(f.Products, product{factors, term.Beta})
	}
	f.Format = f.leastFormat()
	if d.Trait.Family != family.Cox {
		return &Model{f}, nil
	}
	link, err := fittedLink(ctx, d, fit, centres)
	if err != nil {
		return nil, err
	}
	f.Ties = d.Trait.Ties.String()
	f.Baselines = newBaselines(glm.OutcomeOf(d.Trait), link, f.Levels[f.Strata])
	return &Model{f}, nil
}

// levelsOf returns those of the text covariates, of the strata, and of the columns behind some features.
func levelsOf(d *ingest.Design, features map[int]feature) map[string][]string {
	trait := opaque.Get(d).Trait
	levels := maps.Clone(trait.Levels)
	if trait.Strata != nil {
		levels[trait.Extras.Strata] = trait.StrataLevels
	}
	for j := range features {
		if of, ok := opaque.Get(d).Indicators[int32(j)]; ok {
			levels[of.Column] = of.Levels
		}
	}
	return levels
}

// fittedLink returns the linear predictor of the design's own samples, without any offset. Cox has no intercept.
func fittedLink(ctx context.Context, d *ingest.Design, fit forward.Model, centres map[int]float64) ([]float64, error) {
	view := opaque.Get(d.X)
	link := make([]float64, view.Samples())
	for k, c := range opaque.Get(d).Trait.Covariates {
		floats.AddScaled(link, fit.Covariates[k], c.Values)
	}
	for _, term := range slices.Concat(fit.Terms, fit.Forced) {
		factors, centre := []int{term.Feature, term.Times}, centres
		if term.Times < 0 {
			factors, centre = factors[:1], nil
		}
		effect := slices.Repeat([]float64{term.Beta}, len(link))
		for _, j := range factors {
			values, err := view.Values(ctx, int32(j))
			if err != nil {
				return nil, err
			}
			fill, _ := view.Scaling(int32(j))
			for i := range effect {
				x := values[i]
				if math.IsNaN(x) {
					x = fill
				}
				effect[i] *= x - centre[j]
			}
		}
		floats.Add(link, effect)
	}
	return link, nil
}

// describeColumns describes, without a beta, each column of the matrix that some terms use.
func describeColumns(ctx context.Context, d *ingest.Design, terms []forward.Coefficient) (map[int]feature, error) {
	var ids []int32
	for _, term := range terms {
		ids = append(ids, int32(term.Feature))
		if term.Times >= 0 {
			ids = append(ids, int32(term.Times))
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)

	view := opaque.Get(d.X)
	for _, id := range ids {
		_, isCandidate := slices.BinarySearch(view.Features, id)
		_, isForced := slices.BinarySearch(view.Forced, id)
		if !isCandidate && !isForced {
			return nil, fmt.Errorf("model: the fit uses column %d, which the design lacks; give the design that was fitted", id)
		}
	}
	features := opaque.Get(d).Features
	columns := make(map[int]feature, len(ids))
	for k, name := range dataset.UniqueIDs(features, ids) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j := int(ids[k])
		f := features.At(j)
		mean, _ := view.Scaling(ids[k])
		c := column{
			ID:           strings.Clone(f.ID),
			Chrom:        strings.Clone(f.Chrom),
			Pos:          f.Pos,
			EffectAllele: strings.Clone(f.EffectAllele),
			OtherAllele:  strings.Clone(f.OtherAllele),
			Fill:         mean,
			Occurrence:   occurrence(features, j, name),
			MalesOnly:    slices.Contains(opaque.Get(d).Sex.MalesOnly, ids[k]),
		}
		if of, ok := opaque.Get(d).Indicators[ids[k]]; ok {
			c.indicator = indicator{strings.Clone(of.Column), strings.Clone(of.Level), strings.Clone(of.Allele)}
		}
		columns[j] = feature{column: c, Unpenalised: view.Factor(ids[k]) == 0}
	}
	return columns, nil
}

// occurrence returns the Occurrence of the j-th feature, given the name that tells it from the others.
func occurrence(features dataset.Features, j int, uniqueName string) int {
	f := features.At(j)
	switch uniqueName {
	case f.ID:
		return 0
	case f.LongID():
		return 1
	}
	count := 0
	for earlier := range j + 1 {
		if features.At(earlier) == f {
			count++
		}
	}
	return count
}

func cloneLevels(levels map[string][]string) map[string][]string {
	clone := make(map[string][]string, len(levels))
	for name, values := range levels {
		name = strings.Clone(name)
		for _, value := range values {
			clone[name] = append(clone[name], strings.Clone(value))
		}
	}
	return clone
}
