package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"widesel/forward"
	"widesel/ingest"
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
		Format:    format,
		Method:    method,
		Trait:     strings.Clone(trait.Name),
		Family:    familyNames[d.Trait.Family],
		Samples:   len(trait.Rows),
		Intercept: fit.Intercept,
		Levels:    cloneLevels(trait.Levels),
	}
	for k, c := range trait.Covariates {
		f.Covariates = append(f.Covariates, covariate{
			Column: strings.Clone(c.Column),
			Level:  strings.Clone(c.Level),
			Beta:   fit.Covariates[k],
			Fill:   stat.Mean(c.Values, nil),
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
	return &Model{f}, nil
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
