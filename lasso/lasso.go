// Package lasso fits penalised regression paths to wide data.
//
// The lasso minimises −log-likelihood/n + λ Σ m_j |β_j| over standardised features with penalty factors
// m_j; for the gaussian family the first term is RSS/(2n). MCP and SCAD follow Breheny and Huang,
// "Coordinate descent algorithms for nonconvex penalized regression, with applications to biological
// feature selection". Every step is checked for optimality over all features.
//
// Without a ridge part, features that are identical up to sign are not told apart: the first of them,
// among those with the least penalty factor, takes the whole coefficient.
package lasso

import (
	"context"
	"errors"
	"fmt"
	"math"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/solver"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Path is a series of fits for falling values of λ.
type Path struct {
	// LambdaMax is the least λ that selects nothing.
	LambdaMax float64
	// Null is the fit that selects nothing, which a given grid may lack.
	Null  Step
	Steps []Step
	End   End
	fitted
}

type fitted = opaque.Field[*solver.Fitted]

// Step is the fit at one λ. Coefficients are on the scale of the data as given.
type Step struct {
	Lambda, Deviance float64
	// KKT bounds the largest violation of the optimality conditions, as a share of LambdaMax.
	KKT float64
	// Intercept is 0 for Cox.
	Intercept float64
	// Covariates has a coefficient for each of the trait's.
	Covariates []float64
	// Selected are the penalised features that are not zero, and Forced those with penalty factor 0.
	// Both are in column order.
	Selected, Forced []Coefficient
}

// Coefficient is the effect of one unit of the feature in a column of the matrix.
type Coefficient struct {
	Feature int
	Beta    float64
}

// End is why a path has no more steps.
type End int

// The ends of a path. A step that causes one is left out.
const (
	Unfinished      End = iota // seen only by Settings.Stop
	GridDone                   // every λ was fitted
	TooManyFeatures            // the next step selects more than Settings.MaxFeatures
	Saturated                  // the next step leaves under 1% of the deviance, in a family other than gaussian
	NotConverged               // the next step did not reach Settings.Tol
	Stopped                    // by Settings.Stop
	OutOfMemory                // the next step would pass the command's memory budget
)

var ends = map[solver.End]End{solver.Unfinished: Unfinished, solver.GridDone: GridDone, solver.TooManyFeatures: TooManyFeatures,
	solver.Saturated: Saturated, solver.NotConverged: NotConverged, solver.OutOfMemory: OutOfMemory}

func (e End) String() string {
	return [...]string{"unfinished", "the grid is used up", "the next step selects more features than allowed",
		"the next step is saturated: it explains over 99% of the deviance", "the next step did not converge",
		"stopped", "the next step needs more memory"}[e]
}

// Fit computes the path of a trait, whose values are those of the view's samples. A path that ends
// before its first step is an error.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Path, error) {
	if err := s.checkLimits(); err != nil {
		return nil, err
	}
	t, err := setup.New(ctx, opaque.Get(x), trait, setup.Options{Threads: s.Threads})
	problem := &solver.Problem{Trait: t}
	switch {
	case err != nil:
	case len(t.View.Features) == 0:
		err = setup.ErrNoFeatures
	case s.Adaptive:
		problem, err = solver.Adapted(ctx, t)
	}
	if err != nil {
		return nil, err
	}
	settings, err := s.forSolver(problem)
	if err != nil {
		return nil, err
	}
	rounds, err := newRounds(ctx, problem, settings)
	if err != nil {
		return nil, err
	}
	fit := &solver.Fitted{Problem: problem, Settings: settings}
	path := opaque.With(new(Path), fit)
	if path.Null, err = unscale(ctx, problem, &solver.Step{Deviance: problem.Fit.Deviance, Theta: problem.Theta}); err != nil {
		return nil, err
	}
	limit := math.MaxInt
	for path.End == Unfinished {
		steps, end, err := rounds.next(ctx, limit)
		if err == nil {
			err = path.grow(ctx, rounds.path, steps, end)
		}
		if err != nil {
			return nil, err
		}
		changed := len(steps) > 0 || path.End != Unfinished
		if s.Stop == nil || !changed || len(path.Steps) == 0 {
			continue
		}
		keep, err := s.Stop(ctx, path)
		if err != nil {
			return nil, err
		}
		path.stopAt(keep)
		if limit = math.MaxInt; keep > len(path.Steps) {
			limit = keep
		}
	}
	if len(path.Steps) == 0 && fit.Diverges && fit.Lambdas[0] >= path.LambdaMax {
		return nil, errors.New("the path has no steps, since a covariate or a feature with a penalty factor of 0 has no finite estimate: " +
			"leave it out, or penalise it")
	}
	if len(path.Steps) == 0 {
		return nil, fmt.Errorf("the path has no steps: at lambda %.4g, %v; start from a larger lambda, up to %.4g",
			fit.Lambdas[0], path.End, path.LambdaMax)
	}
	return path, nil
}

// grow adds the steps of one of the solver's rounds.
func (p *Path) grow(ctx context.Context, from *solver.Path, steps []solver.Step, end solver.End) error {
	fit := opaque.Get(p)
	fit.Lambdas = from.Lambdas
	fit.Settings.Scale = from.Scale
	fit.Steps = append(fit.Steps, steps...)
	p.LambdaMax = from.LambdaMax
	p.Null.Lambda = from.LambdaMax
	p.End = ends[end]
	for i := range steps {
		step, err := unscale(ctx, fit.Problem, &steps[i])
		if err != nil {
			return err
		}
		p.Steps = append(p.Steps, step)
	}
	return nil
}

// stopAt ends the path after so many steps, if it has them and they are not the whole grid.
func (p *Path) stopAt(keep int) {
	fit := opaque.Get(p)
	if keep <= 0 || keep > len(p.Steps) || keep == len(fit.Lambdas) {
		return
	}
	fit.Steps = fit.Steps[:keep]
	p.Steps = p.Steps[:keep]
	p.End = Stopped
}

// unscale returns a step with its coefficients on the scale of the data.
func unscale(ctx context.Context, p *solver.Problem, in *solver.Step) (Step, error) {
	c, err := p.Coefficients(ctx, in)
	if err != nil {
		return Step{}, err
	}
	return Step{in.Lambda, in.Deviance, in.KKT, c.Intercept, c.Covariates, paired(c.IDs, c.Slopes), paired(p.View.Forced, c.Forced)}, nil
}

func paired(ids []int32, slopes []float64) []Coefficient {
	out := make([]Coefficient, len(ids))
	for k, id := range ids {
		out[k] = Coefficient{int(id), slopes[k]}
	}
	return out
}
