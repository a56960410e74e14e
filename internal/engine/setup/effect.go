package setup

import (
	"context"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// complete improves each test's one Newton step, and fits the feature in full unless a bound shows it to be within a twentieth of a
// standard error of that. The strongest features are fitted to full precision.
func (t *Trait) complete(ctx context.Context, at func(j int) *Test, left []float64) error {
	const tolerance, mostExact, leastStatistic = 0.05, 50, 9
	view, alone := t.View, t.Alone()
	shapes, err := view.Shapes(ctx, t.Job.Threads, view.Features)
	if err != nil {
		return err
	}
	var strong []int32
	var statistics []float64
	for j := range view.Features {
		if statistic := at(j).Statistic; statistic >= leastStatistic {
			strong, statistics = append(strong, int32(j)), append(statistics, statistic)
		}
	}
	strong = design.Largest(strong, statistics, min(len(strong), mostExact))
	return parallel.Blocks(ctx, t.Job.Threads, len(left), 256, func(_, lo, hi int) error {
		fitter := sync.OnceValue(alone.Fitter)
		for j := lo; j < hi; j++ {
			if left[j] == 0 {
				continue
			}
			test := at(j)
			_, sd := view.Scaling(view.Features[j])
			_, exact := slices.BinarySearch(strong, int32(j))
			if beta, se, doubt := alone.Improve(test.Beta*sd, test.SE*sd, left[j], shapes[j]); !exact && doubt <= tolerance*min(se, test.SE*sd) {
				test.Beta, test.SE = beta/sd, se/sd
				continue
			}
			x, err := view.Standardised(ctx, view.Features[j:j+1])
			if err != nil {
				return err
			}
			if beta, se := fitter().Effect(x[0], exact); !math.IsNaN(beta + se) {
				test.Beta, test.SE = beta/sd, se/sd
			}
		}
		return nil
	})
}

// unbend is complete for a Linearised trait, whose slopes are one step too. The error of a step grows as its square. So if b₀ is the
// step without relatives, and β₀ the full fit without them, the mixed model's step b becomes
//
//	b + (β₀ − b₀) (b/b₀)²        with b/b₀ kept between 0 and 1
//
// Its standard error changes in proportion. With no heritability, that is the full fit.
func (t *Trait) unbend(ctx context.Context, at func(j int) *Test) error {
	plain, err := New(ctx, Source{View: t.Given.View.Only(t.View.Features)}, t.Given.Trait, Options{Threads: t.Job.Threads})
	if err != nil {
		return err
	}
	own := make([]Test, len(t.View.Features))
	left, err := plain.step(ctx, func(j int) *Test { return &own[j] })
	if err != nil {
		return err
	}
	steps := slices.Clone(own)
	if err := plain.complete(ctx, func(j int) *Test { return &own[j] }, left); err != nil {
		return err
	}
	for j, full := range own {
		if step, test := steps[j], at(j); test.Beta*step.Beta > 0 {
			share := min(1, test.Beta/step.Beta)
			test.Beta += (full.Beta - step.Beta) * share * share
			test.SE *= math.Pow(full.SE/step.SE, share)
		}
	}
	return nil
}
