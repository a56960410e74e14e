package main

// SHIM. This file does for a Go program three things that so far only the command does. Once the API does them,
// delete it, delete the call of shimSeedAndMixedModel, and replace that of shimThroughNoise with
//
//	s.ThroughNoise = throughNoise

import (
	"context"

	"widesel/forward"
	"widesel/internal/engine/resample"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/mixed"
)

// shimSeedAndMixedModel mixes the trait's name into the seed, and whitens by the estimated heritability.
func (p *goProgram) shimSeedAndMixedModel(ctx context.Context) error {
	p.seed = resample.Seed(p.seed, p.trait.Name)
	if p.design.Kinship == nil || p.mixed.Fixed {
		return nil
	}
	m, err := mixed.Whiten(ctx, p.x, p.y, p.design.Kinship, mixed.Settings{})
	if err != nil {
		return err
	}
	selected, err := p.shimPilot(ctx, m)
	if err != nil {
		return err
	}
	if m, err = m.Beside(ctx, selected); err != nil {
		return err
	}
	p.x, p.y = m.X, m.Trait
	return nil
}

func (p *goProgram) shimPilot(ctx context.Context, m *mixed.Model) (selected []int, _ error) {
	switch p.command {
	case "lasso":
		path := lasso.Settings{Penalty: p.mfdr.Path.Penalty, Alpha: p.mfdr.Path.Alpha, Gamma: p.mfdr.Path.Gamma}
		s := mfdr.Settings{Path: path, Target: p.mfdr.Target, TotalFeatures: p.mfdr.TotalFeatures, Tails: p.tails}
		fit, err := mfdr.Fit(ctx, m.X, m.Trait, *opaque.With(&s, opaque.Pilot))
		if err != nil {
			return nil, err
		}
		for _, c := range fit.Path.Steps[fit.Chosen].Selected {
			selected = append(selected, c.Feature)
		}
	case "forward":
		fit, err := forward.Fit(ctx, m.X, m.Trait, forward.Settings{TotalFeatures: p.forward.TotalFeatures, Tails: p.tails})
		if err != nil {
			return nil, err
		}
		for _, c := range fit.Model.Terms {
			selected = append(selected, c.Feature)
		}
	}
	return selected, nil
}

// shimThroughNoise stands for mfdr.Settings.ThroughNoise.
func (p *goProgram) shimThroughNoise(s *mfdr.Settings, throughNoise bool) {
	s.FullPath = s.FullPath || p.chooser != "mfdr"
	if throughNoise {
		opaque.With(s, opaque.Validation)
	}
}
