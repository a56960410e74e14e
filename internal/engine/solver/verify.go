package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/store"
)

// query asks which features violate the steps solved ahead, and which belong in the next pool.
func (p *Path) query() store.Query {
	p.probes = p.probes[:0]
	for _, pt := range p.trail[2:] {
		if !pt.exact {
			p.probes = append(p.probes, store.Probe{Vector: pt.score, Threshold: pt.Lambda * p.settings.Alpha})
		}
	}
	solved, working := p.Done+len(p.trail)-2, len(p.model.terms)
	switch needed := p.pool.plan(working); {
	case p.Lambdas == nil:
		p.probes = append(p.probes, p.pool.probe(p.trail[1].score, working))
		p.probes[0].Rough = false
	case needed:
		score, _ := p.predict(p.line(), solved, min(max(len(p.trail)-2, 2), 4))
		p.probes = append(p.probes, p.pool.probe(score, working))
	}
	return store.Query{List: p.pool.all, Skip: p.settled, Probes: p.probes}
}

// verify takes the answers to query: it accepts the steps up to the first that an unseen feature violates.
func (p *Path) verify() {
	m, answers, ahead := p.model, p.probes, p.trail[2:]
	p.trail = p.trail[:2:2]
	var suspects []int32
	failed := false
	for _, pt := range ahead {
		var violators []store.Hit
		worst := 0.0
		if !pt.exact {
			violators, worst = p.violators(pt, answers[0].Hits)
			answers = answers[1:]
		}
		switch {
		case failed:
			for _, h := range p.affordable(violators) {
				suspects = append(suspects, h.ID)
			}
		case worst > m.tol:
			if failed = true; m.convex() {
				p.retry = pt
			}
			m.admit(p.affordable(violators))
		default:
			pt.KKT = max(pt.KKT, worst/p.LambdaMax)
			p.accept(pt)
		}
	}
	if p.End != Unfinished {
		return
	}
	if !failed {
		suspects = m.prune(line{p.trail[0], p.trail[1]})
	}
	if !p.pool.complete() {
		slices.Sort(suspects)
		p.pool.refill(answers[0].Hits, slices.Compact(suspects), m.has, p.settledCount)
	}
}

// violators returns the hits that are zero at the point, and the worst of their violations.
func (p *Path) violators(pt *point, hits []store.Hit) (violators []store.Hit, worst float64) {
	at := p.model.penalty
	at.l1, at.l2 = pt.Lambda*p.settings.Alpha, pt.Lambda*(1-p.settings.Alpha)
	for _, h := range hits {
		if _, selected := slices.BinarySearch(pt.IDs, h.ID); !selected {
			violators = append(violators, h)
			worst = max(worst, at.violation(h.Product, 0, p.model.View.Factor(h.ID)))
		}
	}
	return violators, worst
}

func (p *Path) accept(pt *point) {
	if p.End = pt.end; p.End != Unfinished {
		return
	}
	p.steps, p.trail = append(p.steps, pt.Step), []*point{p.trail[1], pt}
	if p.Done++; p.Done == len(p.Lambdas) {
		p.End = GridDone
	}
}

// begin takes the answer to the first query, and finds λ_max and the grid.
func (p *Path) begin(ctx context.Context, threads int) error {
	m, null, hits := p.model, p.trail[1], p.probes[0].Hits
	if len(hits) == 0 {
		p.probes[0].Threshold = 0
		if err := p.scanner.Scan(ctx, threads, store.Query{List: p.pool.all, Probes: p.probes}); err != nil {
			return err
		}
		hits = p.probes[0].Hits
	}
	// If every feature is collinear with the covariates, their products are mere rounding.
	largest := 1e-9 * math.Sqrt(store.Dot(null.score, null.score)/float64(m.View.Samples()))
	largest = max(largest, 1e-100)
	steepest := largest
	for _, h := range hits {
		largest, steepest = max(largest, prospect(m.View, h)), max(steepest, math.Abs(h.Product))
	}
	p.LambdaMax = largest / p.settings.Alpha
	p.Lambdas, null.Lambda = p.settings.Grid(p.LambdaMax), p.LambdaMax
	// A small α or penalty factor raises λ_max far above any gradient, and must not loosen the tolerance with it.
	p.Scale = cmp.Or(p.settings.Scale, min(p.LambdaMax, steepest))
	m.tol = p.settings.Tol * p.Scale
	if !p.pool.complete() {
		p.pool.refill(hits, nil, m.has, 0)
	}
	return nil
}
