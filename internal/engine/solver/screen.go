package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
)

// appendScreeningProbe adds the probe whose hits will make up the next strong set, unless that will be all the
// candidates. It multiplies by the score that is predicted for a few steps past those just fitted.
func (p *Path) appendScreeningProbe(ctx context.Context, threads int, probes []design.Probe) ([]design.Probe, error) {
	working := len(p.working.features)
	p.strong.plan(working)
	if !p.started() {
		return p.firstProbes(ctx, threads)
	}
	if p.strong.complete() {
		return probes, nil
	}
	score, _ := p.predict(p.trend(), p.Done+len(p.ahead), min(max(len(p.ahead), 2), 4))
	return append(probes, p.strong.probe(score, working)), nil
}

// firstProbes start with an exact one, whose largest product gives λ_max. That is the screening probe too, unless a few
// features show that far too many would reach it.
func (p *Path) firstProbes(ctx context.Context, threads int) ([]design.Probe, error) {
	const few = 32
	view, screening := p.working.View, p.strong.probe(p.verified.last.score, 0)
	exact := design.Probe{Vector: screening.Vector, Threshold: screening.Threshold}
	ids := design.EvenlySpaced(view.Features, few)
	levels := make([]float64, len(ids))
	err := view.Measure(ctx, threads, design.Measurement{IDs: ids, Vectors: [][]float64{exact.Vector}}, func(j int, products []float64) {
		levels[j] = entryLevel(view, design.Hit{ID: ids[j], Product: products[0]})
	})
	if err != nil || len(ids) < few || slices.Max(levels) < 2*exact.Threshold {
		return []design.Probe{exact}, err
	}
	exact.Threshold = 0.999 * slices.Max(levels)
	return []design.Probe{exact, screening}, nil
}

// screen chooses the next strong set: the best hits of the screening probe, and some features known to be likely.
func (p *Path) screen(likely []int32) {
	if !p.strong.complete() {
		p.strong.choose(p.working.threads, p.probes[len(p.probes)-1].Hits, likely, p.working.has, p.checkedCount)
	}
}

// start ends the first round. It finds the grid from
//
//	λ_max = max_j |x_jᵀs|/(n α m_j)
//
// where s is the score of the model with no features, and chooses the first strong set.
func (p *Path) start(ctx context.Context, threads int) error {
	view, null, probe := p.working.View, p.verified.last, &p.probes[0]
	if len(probe.Hits) == 0 {
		probe.Threshold = 0
		if err := p.strong.candidates.Scan(ctx, threads, design.Query{Probes: p.probes}); err != nil {
			return err
		}
	}
	// If every feature is collinear with the covariates, their products are mere rounding.
	rms := math.Sqrt(vec.Dot(null.score, null.score) / float64(view.Samples()))
	largest := max(1e-9*rms, 1e-100)
	steepest := largest
	for _, h := range probe.Hits {
		largest = max(largest, entryLevel(view, h))
		steepest = max(steepest, math.Abs(h.Product))
	}
	p.LambdaMax = largest / p.settings.Alpha
	p.Lambdas = p.settings.Grid(p.LambdaMax)
	null.Lambda = p.LambdaMax
	// A small α or penalty factor raises λ_max far above any gradient, and must not loosen the tolerance with it.
	p.Scale = cmp.Or(p.settings.Scale, min(p.LambdaMax, steepest))
	p.working.tol = p.settings.Tol * p.Scale
	p.screen(nil)
	return nil
}
