package solver

import (
	"context"
	"math"

	"widesel/internal/glm"
	"widesel/internal/resample"
)

// Fitted is a path with all that is needed to examine or repeat it.
type Fitted struct {
	*Problem
	Settings Settings
	Lambdas  []float64
	Steps    []Step
}

// Refit returns the settings that repeat the path on other data: on the same grid, however many features enter.
func (f *Fitted) Refit() Settings {
	s := f.Settings
	s.MaxFeatures, s.Grid = math.MaxInt, func(float64) []float64 { return f.Lambdas }
	return s
}

func pick(o glm.Outcome, samples []int) glm.Outcome {
	return glm.Outcome{Family: o.Family, Y: resample.Pick(o.Y, samples), Event: resample.Pick(o.Event, samples)}
}

// Subset returns the problem of some of the samples, with the features filled and standardised anew.
func (p *Problem) Subset(ctx context.Context, samples []int, threads int) (*Problem, error) {
	outcome := pick(p.Outcome, samples)
	if err := outcome.Validate(len(samples)); err != nil {
		return nil, err
	}
	view, err := p.View.Subset(ctx, samples, threads)
	if err != nil {
		return nil, err
	}
	given := p.Covariates[:len(p.Covariates)-len(p.View.Forced)]
	return NewProblem(view, outcome, WithForced(view, resample.PickEach(given, samples)))
}

// Shuffled returns the problem in which an outcome and the covariates take the given order together,
// while the features keep theirs.
func (p *Problem) Shuffled(outcome glm.Outcome, order []int) (*Problem, error) {
	return NewProblem(p.View, pick(outcome, order), resample.PickEach(p.Covariates, order))
}
