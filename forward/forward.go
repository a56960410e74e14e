// Package forward selects features one at a time, and says when to stop.
//
// Each step adds the candidate with the largest statistic given those already in: F for the gaussian
// family, and Rao's score statistic for the others. Ties, to a relative 1e-9, go to the earlier column.
// Where normal tails do not hold, the statistics are balanced and the p-values corrected: see [Settings.Tails].
// The sequence is the exact greedy one, however many candidates there are.
package forward

import (
	"cmp"
	"context"
	"errors"
	"math"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/loci"
	"widesel/matrix"
)

// Settings define a selection. A field left at zero takes its default.
type Settings struct {
	Stopping
	// Steps is the length of the sequence. By default it is complete for up to 200 candidates, and otherwise
	// goes 10 steps past the rule's decision, to at most 1,000.
	Steps int
	// Sigma is the standard deviation of a gaussian trait's noise. By default it comes from the model of all
	// the candidates, if there are at most 2,000 and twice as many samples; failing that, a step is worth
	// what its p-value says.
	Sigma float64
	// TotalFeatures is the number of candidates from which the view's were chosen, if that was done by
	// looking at the trait.
	TotalFeatures int
	// Tails are those of the p-values. With SaddlepointTails, candidates are also ranked by their statistics over
	// factors that make all as likely to come first as noise.
	Tails family.Tails

	// Loci, if not nil, makes the rule count loci: the k of a step's threshold is then the number of loci so far.
	// It takes neither Quadratic nor the rule FVR.
	Loci *loci.Map

	// Quadratic adds the squares of the features and their products in pairs, up to 20,000 candidates.
	// With Hierarchy such a term may enter only after its features.
	Quadratic, Hierarchy bool

	// Permutations is the number of shuffled copies for PseudoFSR, by default 100.
	Permutations int
	// Splits is the number from which the false variable rate is estimated: by default 50 for the rule FVR,
	// and none for the others. A p-value above Threshold, by default 0.5, stands for a false variable.
	// BootstrapThreshold chooses that from the data instead.
	Splits             int
	Threshold          float64
	BootstrapThreshold bool
	// Bags is the number of bootstrap samples to average over, by default none.
	Bags int
	// PIE asks for the instability of a gaussian trait's model.
	PIE bool
	// Seed decides all the resampling.
	Seed uint64

	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
	// Progress, if set, is told how far each task has come.
	Progress func(task string, done, total int)
}

// Result is a sequence, and the model that the rule chooses from it.
type Result struct {
	Steps []Step
	End   End
	// Separator is the term that ended the sequence as Separated.
	Separator Term
	// TailChoice gives the tails of the p-values.
	family.TailChoice
	// Evidence lets other rules judge the same sequence.
	Evidence Evidence
	Decision
	// Model is the unpenalised fit of the first Size steps.
	Model Model
	// Centres has the value that is taken off each feature before it is multiplied, where that is not 0.
	Centres map[int]float64

	// Sigma is the standard deviation by which steps were weighed, or 0 if they went by their p-values.
	Sigma float64
	// Threshold is the one used for the false variable rate, if that was estimated.
	Threshold float64
	// Bag is nil, and PIE is NaN, unless asked for. A PIE above about 0.4 says that the bag predicts better than Model.
	Bag *Bag
	PIE float64
	// Unfit counts the resamples that were left out because they could not be fitted.
	Unfit int

	whitened
}

// whitened is the mixed model that the fit made, if it made one.
type whitened = opaque.Field[*setup.Trait]

// Step is the entry of one term.
type Step struct {
	Term
	Statistic, P float64
	// NormalP is the p-value under normal tails, whichever P is from.
	NormalP float64
	// MonotoneP is the largest P so far, and FSR the false selection rate with that as the p-to-enter.
	MonotoneP, FSR float64
	// Deviance is that of the model with this step. R2 and AdjustedR2 are NaN outside the gaussian family.
	Deviance, R2, AdjustedR2 float64
	// FVR is the estimated share of the steps so far that add nothing to the others, and FVRSE its standard
	// error over the splits. They are NaN without an estimate.
	FVR, FVRSE float64
	// Diverges reports that the model fits a few samples perfectly, so that some coefficient has no finite estimate.
	Diverges bool
}

// Model is a linear predictor, on the scale of the data as given.
type Model struct {
	// Intercept is 0 for Cox.
	Intercept float64
	// Covariates has a coefficient for each of the trait's.
	Covariates []float64
	// Terms are those selected, and Forced the features with penalty factor 0.
	Terms, Forced []Coefficient
}

// Coefficient is the effect of one unit of a term.
type Coefficient struct {
	Term
	Beta float64
}

// End is why a sequence has no more steps.
type End int

// The ends of a sequence. The step that causes Separated is left out.
const (
	Decided     End = iota // it has gone far enough past the rule's decision
	Exhausted              // no candidate is left that can enter
	NoFreedom              // one residual degree of freedom is left
	PerfectFit             // nothing is left to explain
	Separated              // the next term separates the outcomes completely, so it has no finite estimate
	OutOfMemory            // the next steps would pass the command's memory budget
	StepLimit              // it has as many steps as allowed
)

func (e End) String() string {
	return [...]string{"the rule has decided", "no candidate is left that can enter", "one residual degree of freedom is left",
		"the fit is perfect", "the next term separates the outcomes completely", "the next steps need more memory", "no more are allowed"}[e]
}

// ErrNoVariance refuses a global minimum whose steps would be weighed by a σ² that shrinks with each of them,
// which selects pure noise.
var ErrNoVariance = errors.New("a global minimum needs a known σ², or at most 2,000 candidates that twice as many samples do not fit perfectly")

// Fit computes the sequence of a trait, whose values are those of the view's samples, and applies the rule.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	p, err := s.prepare(ctx, x, trait)
	if err != nil {
		return nil, err
	}
	if p.Global {
		variance, err := p.variance(ctx)
		if err != nil {
			return nil, err
		}
		if variance == 0 && (p.trait.Fit.Quadratic || !p.roomy()) {
			return nil, ErrNoVariance
		}
	}
	return p.solve(ctx)
}

// solve makes the selection, and does the resampling that was asked for.
func (p *problem) solve(ctx context.Context) (*Result, error) {
	var shard job.Tasks // A shard does its part of each task that does not need another's result.
	r, steps, err := p.decide(ctx, margin)
	decided := shard.Note(err)
	if decided && p.Splits > 0 && p.Rule != FVR {
		shard.Note(p.estimateFVR(ctx, r))
	}
	var bag *Bag
	if !shard.Failed() && p.Bags > 0 {
		bag, err = p.bag(ctx)
		shard.Note(err)
	}
	if !decided || shard.Failed() {
		return nil, shard.Err()
	}
	model, fit, err := p.refit(ctx, chosen(steps[:r.Size]))
	if shard.Note(err) && p.PIE && fit.Deviance > 1e-20*p.trait.Empty { // a perfect fit has no noise to scale
		r.PIE, err = p.instability(ctx, fit, r.Size)
		shard.Note(err)
	}
	if err := shard.Err(); err != nil {
		return nil, err
	}
	r.Model, r.Bag = model, bag
	r.Unfit = p.unfit
	r.TailChoice = p.trait.TailChoice
	if p.terms != nil {
		r.Centres = p.terms.centres
	}
	return opaque.With(r, p.trait.IfMixed()), nil
}

func (s Settings) prepare(ctx context.Context, x *matrix.View, trait family.Trait) (_ *problem, err error) {
	s.Stopping, err = s.withDefaults()
	if err = cmp.Or(err, s.checkLimits()); err != nil {
		return nil, err
	}
	switch {
	case min(s.Steps, s.TotalFeatures, s.Permutations, s.Splits, s.Bags) < 0 || !(s.Sigma >= 0) || math.IsInf(s.Sigma, 0):
		return nil, errors.New("forward: counts and Sigma must be finite and not negative")
	case !(s.Threshold >= 0 && s.Threshold < 1):
		return nil, errors.New("forward: Threshold must be above 0 and below 1")
	case s.Hierarchy && !s.Quadratic:
		return nil, errors.New("forward: Hierarchy needs Quadratic")
	case s.Loci != nil && (s.Quadratic || s.Rule == FVR):
		return nil, errors.New("forward: Loci takes neither Quadratic nor the rule FVR")
	case (s.PIE || s.Sigma > 0) && trait.Family != family.Gaussian:
		return nil, errors.New("forward: PIE and Sigma are for the gaussian family")
	case (s.PIE || s.Sigma > 0) && trait.Weights != nil:
		return nil, errors.New("forward: PIE and Sigma are for samples without weights")
	}
	s.Permutations = cmp.Or(s.Permutations, 100)
	s.Threshold = cmp.Or(s.Threshold, 0.5)
	if s.Rule == FVR {
		s.Splits = cmp.Or(s.Splits, 50)
	}
	source, opt := opaque.Get(x), s.options()
	opt.Pilot = func(t *setup.Trait) ([]int32, error) { return s.pilot(ctx, t) }
	var terms *expansion
	if s.Quadratic {
		if source.Whitened() != nil || source.Relatives.K != nil {
			return nil, errors.New("forward: a mixed model cannot have Quadratic terms")
		}
		features, err := setup.New(ctx, source, trait, setup.Options{Threads: s.Threads})
		if err != nil {
			return nil, err
		}
		if source, terms, err = expand(ctx, features); err != nil {
			return nil, err
		}
	}
	t, err := setup.New(ctx, source, trait, opt)
	if err == nil && s.Loci != nil {
		err = opaque.Get(s.Loci).Check(t.View)
	}
	if err != nil {
		return nil, err
	}
	s.Seed = t.Seed(s.Seed)
	return newProblem(s, t, terms), nil
}

func (s Settings) options() setup.Options {
	return setup.Options{Threads: s.Threads, For: setup.Sequence, Tails: s.Tails, Total: s.TotalFeatures}
}

// pilot selects by the default rule.
func (s Settings) pilot(ctx context.Context, t *setup.Trait) ([]int32, error) {
	quick := Settings{TotalFeatures: s.TotalFeatures, Tails: s.Tails, Threads: s.Threads}
	p, err := quick.prepare(ctx, opaque.With(new(matrix.View), t.Source()), t.Data)
	if err != nil {
		return nil, err
	}
	r, steps, err := p.decide(ctx, 0)
	if err != nil {
		return nil, err
	}
	return chosen(steps[:r.Size]), nil
}

func (s Settings) checkLimits() error {
	return cmp.Or(
		limit.Check("forward: TotalFeatures", s.TotalFeatures, limit.Candidates),
		limit.Check("forward: Permutations", s.Permutations, limit.Resamples),
		limit.Check("forward: Splits", s.Splits, limit.Resamples),
		limit.Check("forward: Bags", s.Bags, limit.Resamples),
		limit.Check("forward: Threads", s.Threads, limit.Threads),
	)
}
