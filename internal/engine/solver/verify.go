package solver

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
)

// appendKKTProbes adds a probe for each step ahead that is not yet verified. A feature that is 0 at a step
// violates the KKT conditions if |xᵀs|/n > λ α m.
func (p *Path) appendKKTProbes(probes []design.Probe) []design.Probe {
	for _, s := range p.ahead {
		if !s.verified {
			probes = append(probes, design.Probe{Vector: s.score, Threshold: s.Lambda * p.settings.Alpha, Skip: s.checked})
		}
	}
	return probes
}

// verify reads the answers to those probes. It accepts the steps up to the first that some feature violates by more
// than the tolerance, and admits that step's violators to the working set, so that the next round can fit it again.
//
// It returns features outside the working set that the next strong set should have: the violators of the later
// steps or, if every step passed, those that it has pruned.
func (p *Path) verify(ctx context.Context) (likely []int32, err error) {
	ahead, answers := p.ahead, p.probes
	p.ahead = nil
	allPassed := true
	for _, s := range ahead {
		var violators []design.Hit
		worst := 0.0
		if !s.verified {
			violators, worst = p.violators(s, answers[0].Hits)
			answers = answers[1:]
		}
		switch {
		case !allPassed:
			for _, h := range p.worthAdmitting(violators) {
				likely = append(likely, h.ID)
			}
		case worst > p.working.tol:
			allPassed = false
			if p.working.convex() {
				p.failed = s
			}
			if err := p.working.admit(ctx, p.worthAdmitting(violators)); err != nil {
				return nil, err
			}
		default:
			s.KKT = max(s.KKT, worst/p.LambdaMax)
			p.accept(s)
		}
	}
	if allPassed {
		likely = p.working.prune(p.verified)
	}
	slices.Sort(likely)
	return slices.Compact(likely), nil
}

// violators returns the hits that are 0 in a solution, and the worst of their violations.
func (p *Path) violators(s *solution, hits []design.Hit) (violators []design.Hit, worst float64) {
	penalty := p.settings.penaltyAt(s.Lambda)
	for _, h := range hits {
		if _, selected := slices.BinarySearch(s.IDs, h.ID); !selected {
			violators = append(violators, h)
			worst = max(worst, penalty.violation(h.Product, 0, factorsOf(p.working.View, h.ID)))
		}
	}
	return violators, worst
}

// accept adds a verified solution to the path, unless it is one that ends the path.
func (p *Path) accept(s *solution) {
	p.End = s.end
	if p.End != Unfinished {
		return
	}
	p.untaken = append(p.untaken, s.Step)
	p.verified = line{p.verified.last, s}
	p.Done++
	if p.Done == len(p.Lambdas) {
		p.End = GridDone
	}
}
