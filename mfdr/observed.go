package mfdr

import (
	"context"
	"math"

	"widesel/internal/engine/noise"
	"widesel/internal/engine/solver"
	"widesel/internal/job/parallel"
)

// observed estimates EF = Σ_j Q_j(√n λ α m_j / τ_j) for each step of a growing path. Q_j is the two-sided tail of
// feature j when its samples are shuffled against the step's residuals s, and τ_j² = ρ_j Σ s²/(n − S − c − 1).
// Under sample weights it serves for normal tails too, since it takes the variance from the residuals.
type observed struct {
	settings *Settings
	features *noise.Features
	census   *noise.Census
	known    []Rate
}

// rates returns the rate of each step.
func (e *observed) rates(ctx context.Context, fit *solver.Fitted) ([]Rate, error) {
	const together = 16 // steps whose residuals are held at once
	if e.census == nil {
		e.census = e.features.Census(fit.View.Factors)
	}
	for len(e.known) < len(fit.Steps) {
		steps := fit.Steps[len(e.known):min(len(e.known)+together, len(fit.Steps))]
		residuals := make([]*noise.Residuals, len(steps))
		err := parallel.For(ctx, fit.Job.Threads, len(steps), func(_, k int) error {
			state, err := fit.State(ctx, &steps[k])
			if err == nil {
				residuals[k] = noise.ResidualsOf(state)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		for k := range steps {
			rate, err := e.rate(ctx, fit, &steps[k], residuals[k])
			if err != nil {
				return nil, err
			}
			e.known = append(e.known, rate)
		}
	}
	return e.known[:len(fit.Steps)], nil
}

func (e *observed) rate(ctx context.Context, fit *solver.Fitted, step *solver.Step, residuals *noise.Residuals) (Rate, error) {
	z := 0.0
	if step.Lambda > 0 {
		z = math.Sqrt(float64(fit.View.Samples())) * step.Lambda * fit.Settings.Alpha / sigmaOf(fit, step, residuals.Squares, e.settings.Sigma)
	}
	scale, selected := e.settings.scale(fit), len(step.IDs)
	expected, err := e.census.Expected(ctx, fit.Job.Threads, residuals, z, float64(selected)/scale)
	return newRate(scale*expected, selected), err
}
