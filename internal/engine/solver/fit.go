package solver

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
)

// fit solves the next steps below the limit, for as long as the strong set seems to hold all that enters.
func (p *Path) fit(ctx context.Context, threads, limit int) error {
	const maxSteps = 24
	// A round is what a kill loses, so one also ends after about 15 seconds' worth of coordinate descent.
	const maxProducts = 1e12
	p.working.products, p.working.threads = 0, threads
	copy(p.checked, p.working.has)
	p.checkedCount = len(p.working.features)
	for k := p.Done; k < min(limit, len(p.Lambdas), p.Done+maxSteps); k++ {
		s, err := p.solve(ctx, threads, k)
		if err != nil {
			return err
		}
		p.ahead = append(p.ahead, s)
		if s.end != Unfinished || p.strong.exhausted || p.working.products > maxProducts {
			break
		}
	}
	return nil
}

// solve finds step k's solution among the working and strong sets. It converges on the active set, checks the
// KKT conditions of the others, and repeats with any that violate them.
func (p *Path) solve(ctx context.Context, threads, k int) (*solution, error) {
	w, lambda := p.working, p.Lambdas[k]
	w.step = k
	w.penalty = p.settings.penaltyAt(lambda)
	if p.settings.Losses != nil {
		w.state.Loss = p.settings.Losses(k)
	}
	from := p.trend()
	if p.failed != nil {
		from = line{p.failed, p.failed}
		p.failed = nil
	}
	w.warmStart(from, lambda)
	// From λ_max up, no feature can enter.
	empty := lambda >= p.LambdaMax && p.settings.Losses == nil

	for {
		end := w.converge(ctx)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := w.solution(lambda)
		if end != Unfinished {
			s.end, s.verified = end, true
			return s, nil
		}
		var coming []design.Hit
		if !empty {
			var err error
			coming, err = p.checkStrongSet(ctx, threads, k, s)
			if err != nil {
				return nil, err
			}
		}
		active, inactive := w.worstViolations()
		if inactive > w.tol {
			w.updateActiveSet()
			continue
		}
		s.KKT = max(active, inactive) / p.LambdaMax
		if len(w.features)*w.View.Samples() > len(w.View.Features) { // Otherwise the copy costs more than checking them again.
			s.checked = slices.Clone(w.has)
		}
		s.verified = empty || p.strong.complete()
		switch {
		case len(s.IDs) > p.settings.MaxFeatures:
			s.end = TooManyFeatures
		case w.saturated(s.Deviance):
			s.end = Saturated
		}
		return s, p.admit(ctx, coming)
	}
}

// checkStrongSet admits to the working set those of the strong set that violate the KKT conditions at step k's
// solution. It returns those that the path's trend says will at the next step.
func (p *Path) checkStrongSet(ctx context.Context, threads, k int, s *solution) (coming []design.Hit, err error) {
	const nearly = 0.98
	now, next := &p.strongProbes[0], &p.strongProbes[1]
	now.Vector, now.Threshold = s.score, p.working.penalty.l1
	probes := p.strongProbes[:1]
	if p.working.convex() && k+1 < len(p.Lambdas) {
		score, lambda := p.predict(line{p.trend().last, s}, k+1, 1)
		next.Vector, next.Threshold = score, nearly*lambda*p.settings.Alpha
		next.Approximate = true
		probes = p.strongProbes[:2]
	}
	if p.strong.list.Len()*len(s.score) < 1<<24 { // too little to be worth waking another thread
		threads = 1
	}
	if err := p.strong.list.Scan(ctx, threads, design.Query{Skip: p.working.has, Spread: p.strong.spread, Probes: probes}); err != nil {
		return nil, err
	}
	if len(probes) > 1 {
		coming = next.Hits
	}
	return coming, p.admit(ctx, now.Hits)
}

// admit moves features from the strong set to the working set.
func (p *Path) admit(ctx context.Context, hits []design.Hit) error {
	hits = p.worthAdmitting(hits)
	p.strong.noteEntries(hits)
	return p.working.admit(ctx, hits)
}

// worthAdmitting returns the strongest of the hits if there are very many. After a long step in λ most of
// those that seem to enter do not, once the strongest have.
func (p *Path) worthAdmitting(hits []design.Hit) []design.Hit {
	count := max(leastGrowth, len(p.working.features)/2)
	if !p.working.convex() {
		count *= 16
	}
	return strongest(p.working.View, hits, count)
}
