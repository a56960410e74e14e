package mfdr

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"widesel/internal/engine/noise"
	"widesel/internal/engine/solver"
	"widesel/internal/job/parallel"
)

// Every estimate of EF rests on τ², the variance of a noise feature's score, which comes from the step's own fit. MCP and SCAD
// leave large coefficients unshrunk. So noise that enters lowers τ², which makes that noise look real, and the rate falls towards 0.
// The lasso's residuals shrink no faster than λ, so its rates are spared.
//
// Each step is therefore compared with its reference: the latest step before it that is trusted, or else the null model. A step is
// overfitted if it has under half the reference's τ², by a gain in likelihood that noise could give. Its rate is 1.

// A step that is not overfitted is trusted if its rate is at most trustedRate, or if noise could not give its gain.
const trustedRate = 0.1

// misfit is what one step leaves unexplained.
type misfit struct {
	step *solver.Step
	// unexplained is the deviance less its origin, and variance a typical feature's τ².
	unexplained, variance float64
	// scale is the factor by which weights or overdispersion inflate a likelihood ratio statistic from this step.
	scale float64
}

// misfitsOf returns that of the null model, and then that of each of some steps.
func misfitsOf(ctx context.Context, fit *solver.Fitted, steps []solver.Step) ([]misfit, error) {
	all := make([]misfit, 1+len(steps))
	return all, parallel.For(ctx, fit.Job.Threads, len(all), func(_, k int) (err error) {
		step := &solver.Step{Deviance: fit.Fit.Deviance, Theta: fit.Theta}
		if k > 0 {
			step = &steps[k-1]
		}
		all[k], err = misfitOf(ctx, fit, step)
		return err
	})
}

func misfitOf(ctx context.Context, fit *solver.Fitted, step *solver.Step) (misfit, error) {
	observed := func(squares float64) float64 { return math.Pow(sigmaOf(fit, step, squares, 0), 2) }
	if fit.Fit.Identity {
		return misfit{step, step.Deviance, observed(step.Deviance), 1}, nil
	}
	state, err := fit.State(ctx, step)
	if err != nil {
		return misfit{}, err
	}
	squares, information := noise.ResidualsOf(state).Squares, floats.Sum(state.Variances())
	m := misfit{step, state.Unexplained(), observed(squares), state.Dispersion(fit.Freedom(len(step.IDs)))}
	switch {
	case state.Quadratic:
		m.scale = squares / step.Deviance
	case state.Weighted:
		m.scale = max(1, squares/information)
	case fit.Noise == nil:
		m.variance = m.scale * information / float64(state.Samples)
	}
	return m, nil
}

// overfitted returns, by their indices, the steps that are overfitted under some estimate of the rates, each with its reference.
func (s *Settings) overfitted(fit *solver.Fitted, misfits []misfit, rate func(index int) Rate) map[int]*solver.Step {
	references, reference := map[int]*solver.Step{}, misfits[0]
	for k, m := range misfits[1:] {
		switch {
		case s.beyondNoise(fit, reference, m):
			reference = m
		case halves(fit, reference, m):
			references[k] = reference.step
		case rate(k).MFDR <= trustedRate:
			reference = m
		}
	}
	return references
}

// halves reports whether a step leaves under half of its reference's variance. In a partial likelihood the deviance counts too, since
// it falls long before the information does.
func halves(fit *solver.Fitted, reference, step misfit) bool {
	return step.variance < reference.variance/2 || fit.Fit.Coupling != nil && step.unexplained < reference.unexplained/2
}

// beyondNoise reports whether a step, with m more features than its reference, gains more than any m of p noise features would. That is
// so if the chance for one set, by Chernoff's bound exp(−B/2), is under one over the number of sets:
//
//	B > 2 log C(p, min(m, p/2))
func (s *Settings) beyondNoise(fit *solver.Fitted, reference, step misfit) bool {
	m := float64(max(1, len(step.step.IDs)-len(reference.step.IDs)))
	p := float64(max(s.TotalFeatures, len(fit.View.Features)))
	needed := 2 * combin.LogGeneralizedBinomial(p, min(m, p/2))
	left := step.unexplained / reference.unexplained
	if fit.Fit.Quadratic { // The share of the RSS that noise leaves is Beta(ν/2, m/2).
		nu := float64(fit.Freedom(len(reference.step.IDs))) - m
		mean := nu / (nu + m)
		return nu > 0 && left < mean && (nu*math.Log(mean/left)+m*math.Log((1-mean)/(1-left)))/reference.scale > needed
	}
	// The likelihood ratio statistic is χ² with m degrees of freedom. Towards saturation it outgrows that, so it is discounted by up to half.
	g := (reference.unexplained - step.unexplained) / reference.scale * (1 + left) / 2
	return g > m && g-m-m*math.Log(g/m) > needed
}

// capOverfitted sets EF to S at the overfitted steps.
func (r *Result) capOverfitted(ctx context.Context, fit *solver.Fitted) error {
	if fit.Settings.Penalty == solver.Lasso || r.settings.Sigma > 0 || r.settings.Path.Adaptive {
		return nil
	}
	misfits, err := misfitsOf(ctx, fit, fit.Steps)
	if err != nil {
		return err
	}
	capped := func(k int) Rate { return newRate(math.Inf(1), len(fit.Steps[k].IDs)) }
	for k := range r.settings.overfitted(fit, misfits, func(k int) Rate { return r.Rates[k] }) {
		r.Rates[k] = capped(k)
		if r.NormalRates != nil {
			r.NormalRates[k] = capped(k)
		}
	}
	if r.Permuted == nil {
		return nil
	}
	for k := range r.settings.overfitted(fit, misfits, r.Rate) {
		r.Permuted[k] = PermutedRate{capped(k), math.NaN()}
	}
	return nil
}

// scoredAt returns the fit at which to take the z of a step: its reference if it is overfitted, and otherwise itself. The lasso needs
// that too. But with normal tails, no weights and no risk sets, its z holds until it has used half of the degrees of freedom.
func (r *Result) scoredAt(ctx context.Context, fit *solver.Fitted, index int) (*solver.Step, error) {
	step := &fit.Steps[index]
	holds := fit.Settings.Penalty == solver.Lasso && fit.Noise == nil && fit.Fit.Coupling == nil && 2*len(step.IDs) < fit.Freedom(0)
	if holds || r.settings.Sigma > 0 || r.Rate(index).MFDR != 1 {
		return step, nil
	}
	// Most steps have kept half of the null model's variance, and the steps between need not be evaluated.
	misfits, err := misfitsOf(ctx, fit, fit.Steps[index:index+1])
	if err != nil || !halves(fit, misfits[0], misfits[1]) {
		return step, err
	}
	if misfits, err = misfitsOf(ctx, fit, fit.Steps[:index+1]); err != nil {
		return nil, err
	}
	return cmp.Or(r.settings.overfitted(fit, misfits, r.Rate)[index], step), nil
}
