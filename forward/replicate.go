package forward

import (
	"context"
	"fmt"
	"strings"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
)

// replicate computes count results, several at a time, and hands them to use in order, never while one is being
// computed. Those that are unfit are left out and counted, unless all are. key says what else they depend on.
func replicate[T any](ctx context.Context, p *problem, task string, key, count int, compute func(j job.Job, b int) (T, error), use func(T)) error {
	const featureBytes, strongSet = 120, 1000
	vectors := 500 + 3*len(p.trait.Covariates)
	if p.Bags > 0 { // Repeated samples overfit, and make for long sequences, whose terms are then refitted.
		vectors += 4 * min(p.trait.View.Samples()/2, len(p.trait.View.Features), 1000)
	}
	series := job.Series{Key: fmt.Sprintf("%s-%d", strings.Fields(task)[0], key), Count: count,
		Bytes: int64(featureBytes*p.trait.View.MatrixColumns()+8*vectors*p.trait.View.Samples()) + strongSet*p.trait.View.ColumnBytes}
	if p.Progress != nil {
		series.Progress = func(done, total int) { p.Progress(task, done, total) }
	}
	leftOut, why, err := resample.Each(ctx, p.trait.Job, series, compute, use)
	p.unfit += leftOut
	if err == nil && leftOut == count {
		return resample.Unfit(fmt.Errorf("none of the %d %s can be fitted: %s", count, task, why))
	}
	return err
}

// with returns the problem of other data under the same settings.
func (p *problem) with(t *setup.Trait) *problem {
	s := p.Settings
	s.Progress = nil
	other := newProblem(s, t, p.terms)
	other.resampled = true
	return other
}
