package model

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/ingest"
	"widesel/internal/opaque"
	"widesel/lasso"
)

// wholePath is every step of the path that a model was chosen from.
type wholePath struct {
	// Features are those that any step has.
	Features []feature `json:"features"`
	Steps    []step    `json:"steps"`
}

// step has a coefficient for each of the model's covariates, and for the path's features at some places.
type step struct {
	Lambda     float64   `json:"lambda"`
	Intercept  float64   `json:"intercept"`
	Covariates []float64 `json:"covariates"`
	Places     []int     `json:"places"`
	Betas      []float64 `json:"betas"`
}

// WithPath returns a model from [FromLasso] that also holds every step of its path, for [Model.At].
func (m *Model) WithPath(ctx context.Context, d *ingest.Design, path *lasso.Path) (*Model, error) {
	all, places := lasso.Step{Covariates: path.Null.Covariates}, map[int]int{}
	for _, s := range path.Steps {
		for _, c := range slices.Concat(s.Selected, s.Forced) {
			if _, seen := places[c.Feature]; !seen {
				places[c.Feature] = len(places)
				all.Selected = append(all.Selected, lasso.Coefficient{Feature: c.Feature})
			}
		}
	}
	union, err := FromLasso(ctx, d, all)
	if err != nil {
		return nil, err
	}
	f := m.file
	f.Levels, f.Path = union.file.Levels, &wholePath{Features: append([]feature{}, union.file.Features...)}
	for _, s := range path.Steps {
		kept := step{s.Lambda, s.Intercept, []float64{}, []int{}, []float64{}}
		for k, c := range opaque.Get(d).Trait.Covariates {
			if !c.IsComponent {
				kept.Covariates = append(kept.Covariates, s.Covariates[k])
			}
		}
		for _, c := range slices.Concat(s.Selected, s.Forced) {
			kept.Places, kept.Betas = append(kept.Places, places[c.Feature]), append(kept.Betas, c.Beta)
		}
		f.Path.Steps = append(f.Path.Steps, kept)
	}
	return &Model{f}, nil
}

// At returns the model at any λ of a path that [Model.WithPath] has kept. Between two steps each coefficient is linear in λ:
//
//	β = (1 − t) β₁ + t β₂,   t = (λ₁ − λ)/(λ₁ − λ₂)
//
// A Cox model's baseline hazard is left out.
func (m *Model) At(lambda float64) (*Model, error) {
	const rounding = 1e-9 // of a λ that was read from a table
	path := m.file.Path
	if path == nil {
		return nil, errors.New("the model holds one step only")
	}
	first, last := path.Steps[0].Lambda, path.Steps[len(path.Steps)-1].Lambda
	if !(lambda <= first*(1+rounding) && lambda >= last*(1-rounding)) {
		return nil, fmt.Errorf("lambda %g is outside the model's path, which runs from %.12g to %.12g", lambda, first, last)
	}
	k := slices.IndexFunc(path.Steps, func(s step) bool { return lambda >= s.Lambda*(1-rounding) })
	above, below, t := path.Steps[max(k-1, 0)], path.Steps[k], 1.0
	if lambda > below.Lambda*(1+rounding) {
		t = (above.Lambda - lambda) / (above.Lambda - below.Lambda)
	}
	f := m.file
	f.Path, f.Baselines, f.Covariates = nil, nil, slices.Clone(f.Covariates)
	f.Intercept = (1-t)*above.Intercept + t*below.Intercept
	for j := range f.Covariates {
		f.Covariates[j].Beta = (1-t)*above.Covariates[j] + t*below.Covariates[j]
	}
	f.Features = slices.Clone(path.Features)
	above.addTo(f.Features, 1-t)
	below.addTo(f.Features, t)
	f.Features = slices.DeleteFunc(f.Features, func(c feature) bool { return c.Beta == 0 })
	f.Format = f.leastFormat()
	return &Model{f}, nil
}

func (s step) addTo(features []feature, share float64) {
	for k, place := range s.Places {
		features[place].Beta += share * s.Betas[k]
	}
}

// checkPath finds what would keep At from making a sound model.
func (f *file) checkPath() error {
	path := f.Path
	if path == nil {
		return nil
	}
	if len(path.Steps) == 0 || slices.ContainsFunc(path.Features, func(c feature) bool { return c.Beta != 0 }) {
		return errors.New(`has a "path" without "steps", or with a "beta" outside them`)
	}
	for k, s := range path.Steps {
		isStray := func(place int) bool { return place < 0 || place >= len(path.Features) }
		inOrder := s.Lambda >= 0 && (k == 0 || s.Lambda <= path.Steps[k-1].Lambda)
		if !inOrder || len(s.Covariates) != len(f.Covariates) || len(s.Places) != len(s.Betas) || slices.ContainsFunc(s.Places, isStray) {
			return fmt.Errorf(`has an entry %d of "steps" that does not fit the rest of the model`, k+1)
		}
	}
	whole := *f
	whole.Path, whole.Features = nil, path.Features
	return whole.checkEmpty()
}
