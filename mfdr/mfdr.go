// Package mfdr estimates the marginal false discovery rate along a penalised path, and selects features
// at a target rate. The method is that of Breheny, "Marginal false discovery rates for penalized
// regression models".
//
// A marginal false discovery is a selected feature that is independent of the outcome. One that is merely
// correlated with a true cause does not count as false.
package mfdr

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/loci"
	"widesel/matrix"
)

// Settings define the path and the estimate. A field left at zero takes its default.
type Settings struct {
	// Path defines the path. Its Stop is heeded along with the rule below. An Adaptive one has no rates: its penalties are least
	// for the noise that looks most real. They are then NaN, and no step is chosen.
	Path lasso.Settings
	// Target is the highest rate at which to select. The default is 0.1.
	Target float64
	// FullPath follows the whole grid. By default the path ends after 5 steps in a row that select at least
	// 10 features at a rate of 0.8 or more, unless Path.Lambdas is set: what enters after that is noise,
	// and costs most of the time.
	FullPath bool
	// ThroughNoise follows the whole grid too, but never changes the path, as FullPath may: see Tails. It is for a step that is to be
	// chosen by prediction or by an information criterion.
	ThroughNoise bool
	// Sigma is the standard deviation of a gaussian trait's noise. By default each step estimates its own.
	Sigma float64
	// TotalFeatures is the number of features from which the view's were chosen, if that was done by
	// looking at the trait.
	TotalFeatures int

	// Tails are those that the analytic estimate gives a noise feature's score. With SaddlepointTails the path is
	// also balanced: each feature's penalty is raised until all are as likely to enter as noise. Otherwise rare
	// noise would fill the path first. AutoTails does not balance a path that has FullPath or Path.Lambdas.
	Tails family.Tails

	// Permutations is the number of refits to shuffled data. If there are any, they decide the selection
	// and where the path ends. They are the better guide when features are strongly correlated.
	Permutations int
	// PermuteResiduals shuffles each step's residuals rather than the outcome, which counts the signal as
	// noise and so is cautious. It is for the gaussian family.
	PermuteResiduals bool
	// Seed decides the shuffles.
	Seed uint64
	// Loci, if not nil, adds the rate among loci. With CountLoci that rate decides the selection.
	Loci      *loci.Map
	CountLoci bool
	// Progress, if set, is told how many shuffles are done.
	Progress func(done, total int)
}

// scale is the number of candidates that each fitted feature stands for.
func (s *Settings) scale(fit *solver.Fitted) float64 {
	return max(1, float64(s.TotalFeatures)/float64(len(fit.View.Features)))
}

func (s *Settings) target() float64 { return cmp.Or(s.Target, 0.1) }

func (s *Settings) validate(trait family.Trait) error {
	switch {
	case !(s.Target >= 0 && s.Target <= 1):
		return errors.New("mfdr: Target must be from 0 to 1")
	case !(s.Sigma >= 0) || math.IsInf(s.Sigma, 0) || s.TotalFeatures < 0 || s.Permutations < 0:
		return errors.New("mfdr: Sigma, TotalFeatures and Permutations must be finite and not negative")
	case s.Sigma > 0 && trait.Weights != nil:
		return errors.New("mfdr: with weights the variance is always estimated, so leave out Sigma")
	case s.Path.Adaptive && (s.Permutations > 0 || s.CountLoci):
		return errors.New("mfdr: an Adaptive path has no rate, from Permutations or among loci")
	case s.CountLoci && s.Loci == nil:
		return errors.New("mfdr: CountLoci needs Loci")
	case s.PermuteResiduals && trait.Family != family.Gaussian:
		return errors.New("mfdr: only the gaussian family has residuals to permute; permute the outcome instead")
	}
	return cmp.Or(
		limit.Check("mfdr: Permutations", s.Permutations, limit.Resamples),
		limit.Check("mfdr: TotalFeatures", s.TotalFeatures, limit.Candidates),
		limit.Check("mfdr: Path.Threads", s.Path.Threads, limit.Threads),
	)
}

// Result is a path with its rates.
type Result struct {
	Path *lasso.Path
	// Rates has the analytic estimate for each step, and Permuted that from the shuffles, if there were any.
	Rates    []Rate
	Permuted []PermutedRate
	// Loci has the rate among the loci of each step, if the settings have a map. Without CountLoci it may end early,
	// at a step that selects so many features that counting would take long.
	Loci []LociRate
	// TailChoice gives the tails of Rates. Under saddlepoint tails, NormalRates has what normal ones say of the same path.
	family.TailChoice
	NormalRates []Rate
	// Balanced reports that the path has raised penalty factors, which its folds and shuffles have too.
	Balanced bool
	// Unconverged counts the refits that ended at a step that did not converge. Like those that saturate,
	// they keep their last count for the remaining steps.
	Unconverged int
	// Chosen is the index of the last step whose rate is at most the target, or -1 if there is none.
	Chosen int

	settings Settings
	trait    *setup.Trait
	latest   *latestScores
}

// Rate is an estimate of the noise among one step's selections.
type Rate struct {
	// EF is the expected number of noise features selected, capped at the number selected.
	EF float64
	// MFDR is EF over the number selected, or 0 if nothing is. It is 1 at a step of MCP or SCAD that is overfitted: one that has
	// halved the variance of the scores, by no more than noise could.
	MFDR float64
}

// PermutedRate is a Rate estimated from shuffles.
type PermutedRate struct {
	Rate
	// SE is the Monte Carlo standard error of MFDR. It is NaN if EF is capped.
	SE float64
}

func newRate(expected float64, selected int) Rate {
	ef := min(expected, float64(selected))
	return Rate{ef, ef / float64(max(selected, 1))}
}

// Fit computes a trait's path and its rates, and chooses a step.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	if err := s.validate(trait); err != nil {
		return nil, err
	}
	opt := s.options()
	opt.Pilot = func(t *setup.Trait) ([]int32, error) { return s.pilot(ctx, t) }
	t, err := setup.New(ctx, opaque.Get(x), trait, opt)
	if err == nil && s.Loci != nil {
		err = opaque.Get(s.Loci).Check(t.View)
	}
	if err != nil {
		return nil, err
	}
	if s.fixesPath() || s.ThroughNoise {
		return s.fit(ctx, t, nil)
	}
	return s.fit(ctx, t, endOfSignal)
}

// fixesPath reports whether the caller asks for a particular path, rather than only for a selection.
func (s *Settings) fixesPath() bool { return s.FullPath || len(s.Path.Lambdas) > 0 || s.Path.Adaptive }

func (s *Settings) options() setup.Options {
	if s.Path.Adaptive {
		return setup.Options{Threads: s.Path.Threads}
	}
	balance := s.Tails == family.SaddlepointTails || !s.fixesPath()
	return setup.Options{Threads: s.Path.Threads, For: setup.Path, Tails: s.Tails, Total: s.TotalFeatures, Balance: balance}
}

// pilot selects by the analytic rate on the default grid, and goes no further than that needs.
func (s *Settings) pilot(ctx context.Context, t *setup.Trait) ([]int32, error) {
	path := lasso.Settings{Penalty: s.Path.Penalty, Alpha: s.Path.Alpha, Gamma: s.Path.Gamma, Threads: s.Path.Threads}
	quick := Settings{Path: path, Target: s.Target, TotalFeatures: s.TotalFeatures, Tails: s.Tails}
	t, err := setup.New(ctx, t.Source(), t.Data, quick.options())
	if err != nil {
		return nil, err
	}
	r, err := quick.fit(ctx, t, pastTarget(s.target()))
	if err != nil {
		return nil, err
	}
	return opaque.Get(r.Path).Steps[r.Chosen].IDs, nil
}

// fit follows the path to where an ending says, or without one to the end of its grid.
func (s Settings) fit(ctx context.Context, t *setup.Trait, end ending) (_ *Result, err error) {
	r := &Result{TailChoice: t.TailChoice, Balanced: t.Balanced, settings: s, trait: t, latest: new(latestScores)}
	analytic, normalRates := r.estimators()
	permuter := &permuter{settings: &s, job: t.Job}
	guide := func(ctx context.Context, path *lasso.Path) ([]Rate, error) {
		if s.Permutations > 0 {
			return permuter.pilotRates(ctx, opaque.Get(path), path.End != lasso.Unfinished)
		}
		return analytic(ctx, opaque.Get(path))
	}
	settings := s.Path
	if end != nil {
		settings.Stop = stopAtNoise(guide, end, s.Path.Stop)
	}
	if r.Path, err = lasso.Fit(ctx, opaque.With(new(matrix.View), t.Source()), t.Data, settings); err != nil {
		return nil, err
	}

	fit := opaque.Get(r.Path)
	r.Rates, err = analytic(ctx, fit)
	if err == nil && t.OwnTails() {
		r.NormalRates, err = normalRates(ctx, fit)
	}
	if err == nil && s.Permutations > 0 {
		r.Permuted, r.Unconverged, err = permuter.rates(ctx, fit)
	}
	if err == nil {
		err = r.capOverfitted(ctx, fit)
	}
	if err == nil && s.Loci != nil {
		r.Loci, err = r.amongLoci(ctx, fit, permuter.loci)
	}
	if errors.Is(err, job.ErrPartial) { // The shard may have folds of the path to do too.
		return &Result{Path: r.Path}, err
	}
	if err != nil {
		return nil, err
	}
	r.choose(s.target())
	return r, nil
}

// estimator gives the analytic rate of each step of a growing path.
type estimator func(context.Context, *solver.Fitted) ([]Rate, error)

// estimators returns that of the tails in use, and that of normal tails.
func (r *Result) estimators() (used, underNormal estimator) {
	features := r.trait.Noise
	underNormal = (&normal{settings: &r.settings}).rates
	switch {
	case r.settings.Path.Adaptive:
		return unknownRates, unknownRates
	case features == nil:
		return underNormal, underNormal
	}
	of := func(f *noise.Features) estimator {
		return (&observed{settings: &r.settings, features: f}).rates
	}
	if r.trait.Fit.Weighted {
		underNormal = of(features.Normal())
	}
	return of(features), underNormal
}

func unknownRates(_ context.Context, fit *solver.Fitted) ([]Rate, error) {
	return slices.Repeat([]Rate{{math.NaN(), math.NaN()}}, len(fit.Steps)), nil
}

// choose takes the last step that meets the target. Rates are not monotone, so it may follow some that do not.
//
// Shuffled residuals are the exception. Once a fit is taking up noise its residuals shrink, under any penalty
// and before it is overfitted, and refits to them select less and less. A fall in the rate after that means nothing.
func (r *Result) choose(target float64) {
	r.Chosen = -1
	for k, step := range r.Path.Steps {
		rate := r.Rate(k).MFDR
		if r.settings.CountLoci {
			rate = r.Loci[k].MFDR
		}
		switch {
		case rate <= target:
			r.Chosen = k
		case r.settings.PermuteResiduals && len(step.Selected) >= manySelected && rate >= min(0.5, 3*target):
			return
		}
	}
}

// Rate returns the estimate among the features of the step with the given index: that from the shuffles if there
// were any. It decides the selection, unless loci are counted.
func (r *Result) Rate(index int) Rate {
	if r.Permuted != nil {
		return r.Permuted[index].Rate
	}
	return r.Rates[index]
}
