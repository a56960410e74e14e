package forward

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/linkage"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/stepwise"
	"widesel/internal/engine/tail"
	"widesel/internal/job/memory"
	"widesel/internal/job/work"
	"widesel/internal/opaque"
)

const (
	// maxSteps is the longest sequence unless Settings.Steps says otherwise.
	maxSteps = 1000
	// fewCandidates is the most for which the sequence is always completed.
	fewCandidates = 200
	// margin is how far any other goes past the decision of the rule.
	margin = 10
)

// problem is a selection to be made: on the data as given, or on a resample of them.
type problem struct {
	Settings
	trait   *setup.Trait
	terms   *expansion
	parents func(id int32) []int32
	// full gives the full model. Problems with the same features and covariates may share it.
	full func(context.Context) (*fullModel, error)
	// series is nil unless loci are counted.
	series *linkage.Series
	// resampled is set unless the data are as given.
	resampled bool
	// unfit counts the resamples that were left out.
	unfit int
}

func newProblem(s Settings, t *setup.Trait, terms *expansion) *problem {
	p := &problem{Settings: s, trait: t, terms: terms}
	if s.Loci != nil {
		p.series = opaque.Get(s.Loci).NewSeries()
	}
	if s.Hierarchy {
		p.parents = func(id int32) []int32 { // one that is constant among these samples cannot be waited for
			return slices.DeleteFunc(terms.parents(id), func(parent int32) bool {
				_, varies := slices.BinarySearch(t.View.Features, parent)
				return !varies
			})
		}
	}
	var once sync.Once
	var full *fullModel
	var err error
	p.full = func(ctx context.Context) (*fullModel, error) {
		once.Do(func() { full, err = newFullModel(ctx, t) })
		return full, err
	}
	return p
}

// candidates returns m.
func (p *problem) candidates() int { return max(p.TotalFeatures, len(p.trait.View.Features), 1) }

// roomy reports whether there are samples enough to estimate σ² from the model of all the candidates.
func (p *problem) roomy() bool {
	return p.candidates() <= 2000 && p.trait.View.Samples() >= 2*p.candidates()
}

// variance returns a gaussian trait's σ² if it is known apart from the sequence, and otherwise 0.
func (p *problem) variance(ctx context.Context) (float64, error) {
	if !p.trait.Fit.Identity || p.Sigma > 0 || !p.roomy() {
		return p.Sigma * p.Sigma, nil
	}
	full, err := p.full(ctx)
	if err != nil {
		return 0, err
	}
	return full.variance(ctx, p.trait)
}

func (p *problem) sequence(ctx context.Context, enough func([]stepwise.Step) bool) (*stepwise.Sequence, error) {
	known, _ := work.Load[[]stepwise.Candidate](p.trait.Job.Work, "sequence")
	s := stepwise.Settings{Enough: enough, Parents: p.parents, Divisors: p.trait.Divisors, Known: known, Progress: func(steps []stepwise.Step) {
		if len(steps) > len(known) {
			for _, step := range steps[len(known):] {
				known = append(known, step.Candidate)
			}
			work.Save(p.trait.Job.Work, "sequence", known)
		}
		if p.Progress != nil {
			p.Progress("steps", len(steps), p.limit())
		}
	}}
	sequence, err := stepwise.Run(ctx, p.trait.Job, p.trait.View, p.trait.Null, s)
	if err == nil && p.resampled && sequence.End == stepwise.OutOfMemory {
		err = memory.ErrRefit
	}
	return sequence, err
}

// limit returns the most steps that the sequence may have.
func (p *problem) limit() int {
	return min(cmp.Or(p.Steps, maxSteps), len(p.trait.View.Features), p.trait.Freedom(0)-1)
}

func (p *problem) evidence(ctx context.Context, steps []stepwise.Step, variance float64) (e Evidence, err error) {
	e = Evidence{P: make([]float64, len(steps)), Worth: make([]float64, len(steps)), Candidates: p.candidates(),
		Samples: p.trait.View.Samples(), MaxSteps: p.limit()}
	before := p.trait.Fit.Deviance
	for k, step := range steps {
		e.P[k] = math.Exp(step.LogP)
		switch {
		case !p.trait.Fit.Quadratic && !p.trait.Fit.Weighted:
			e.Worth[k] = step.Statistic
		case variance > 0:
			e.Worth[k] = (before - step.Deviance) / variance
		default:
			e.Worth[k] = tail.ChiSquareQuantile(step.NormalLogP)
		}
		if step.LogP != step.NormalLogP { // The worth shrinks as the χ² quantile of the p-value does.
			e.Worth[k] *= tail.ChiSquareQuantile(step.LogP) / tail.ChiSquareQuantile(step.NormalLogP)
		}
		before = step.Deviance
	}
	if p.series != nil {
		e.Loci, err = p.series.Follow(ctx, p.trait.Job.Threads, chosen(steps))
	}
	return e, err
}

// decide runs the sequence to `beyond` steps past the rule's decision, and returns the result so far.
func (p *problem) decide(ctx context.Context, beyond int) (*Result, []stepwise.Step, error) {
	variance, err := p.variance(ctx)
	if err != nil {
		return nil, nil, err
	}
	whole := p.Steps > 0 || p.Global || p.candidates() <= fewCandidates
	if beyond == 0 && !p.Global && p.Rule != FSR && !p.Rule.resamples() {
		whole = false // no later step can change the decision
	}
	enough := func(steps []stepwise.Step) bool {
		if whole || len(steps) >= p.limit() {
			return len(steps) >= p.limit()
		}
		e, err := p.evidence(ctx, steps, variance)
		if err != nil { // It comes again when the sequence is described.
			return true
		}
		d := p.Stopping.decide(e)
		return d.Final && len(steps) >= d.Size+beyond
	}
	if !p.Rule.resamples() {
		return p.attempt(ctx, variance, enough)
	}
	// These rules judge a sequence after the fact, so it is doubled until it goes far enough past their choice.
	for length := 2 * margin; ; length *= 2 {
		if whole {
			length = p.limit()
		}
		p.unfit = 0
		r, steps, err := p.attempt(ctx, variance, func(s []stepwise.Step) bool { return len(s) >= min(length, p.limit()) })
		if err != nil {
			return nil, nil, err
		}
		if keep := r.Size + margin; !whole && keep < len(steps) {
			r.Steps = r.Steps[:keep]
			r.Evidence.P, r.Evidence.Worth = r.Evidence.P[:keep], r.Evidence.Worth[:keep]
			if r.Evidence.Loci != nil {
				r.Evidence.Loci = r.Evidence.Loci[:keep]
			}
			r.End, r.Evidence.Complete = Decided, false
		}
		if len(steps) < length || length >= p.limit() || r.Final {
			return r, steps, nil
		}
	}
}

// attempt runs a sequence and applies the rule to it.
func (p *problem) attempt(ctx context.Context, variance float64, enough func([]stepwise.Step) bool) (*Result, []stepwise.Step, error) {
	sequence, err := p.sequence(ctx, enough)
	if err != nil {
		return nil, nil, err
	}
	e, err := p.evidence(ctx, sequence.Steps, variance)
	if err != nil {
		return nil, nil, err
	}
	r := p.describe(sequence, e, variance)
	switch p.Rule {
	case PseudoFSR:
		r.Size, err = p.pseudoFSR(ctx, r.Evidence)
	case FVR:
		err = p.estimateFVR(ctx, r)
		for k, step := range r.Steps {
			if step.FVR <= p.Target {
				r.Size = k + 1
			}
		}
	default:
		r.Decision = p.Stopping.decide(r.Evidence)
		return r, sequence.Steps, nil
	}
	r.Final = r.Evidence.Complete || r.Size+margin <= len(r.Steps) || r.Size < len(r.Steps) && len(r.Steps) >= p.limit()
	return r, sequence.Steps, err
}

func (p *problem) describe(sequence *stepwise.Sequence, e Evidence, variance float64) *Result {
	r := &Result{End: End(sequence.End), Evidence: e, Sigma: math.Sqrt(variance), PIE: math.NaN()}
	switch steps := len(sequence.Steps); {
	case r.End == Separated:
		r.Separator = p.terms.term(sequence.Separator.ID())
	case r.End != PerfectFit && steps == len(p.trait.View.Features):
		r.End = Exhausted
	case r.End == Decided && steps >= p.limit():
		r.End = StepLimit
	}
	r.Evidence.Complete = r.End == Exhausted || r.End == PerfectFit
	highest, sizes := monotone(r.Evidence.P)
	nan, n := math.NaN(), float64(p.trait.View.Samples())
	for k, s := range sequence.Steps {
		step := Step{Term: p.terms.term(s.ID()), Statistic: s.Statistic, P: r.Evidence.P[k], NormalP: math.Exp(s.NormalLogP), MonotoneP: highest[k],
			FSR: min(1, e.falseSelectionRate(highest[k], sizes[k])), Deviance: s.Deviance, Diverges: s.Diverges,
			R2: nan, AdjustedR2: nan, FVR: nan, FVRSE: nan}
		if left := s.Deviance / p.trait.Empty; p.trait.Fit.Quadratic {
			step.R2, step.AdjustedR2 = 1-left, 1-left*(n-1)/float64(p.trait.Freedom(k+1))
		}
		r.Steps = append(r.Steps, step)
	}
	return r
}

func chosen(steps []stepwise.Step) []int32 {
	ids := make([]int32, len(steps))
	for k, step := range steps {
		ids[k] = step.ID()
	}
	return ids
}

// refit returns the unpenalised model of the covariates and the given features.
func (p *problem) refit(ctx context.Context, ids []int32) (Model, *glm.State, error) {
	columns, err := glm.WithFeatures(ctx, p.trait.Covariates, p.trait.View, ids)
	if err != nil {
		return Model{}, nil, err
	}
	fit := glm.NewState(p.trait.Loss)
	basis := glm.NewBasis(fit, columns)
	theta := make([]float64, len(basis.Columns))
	fit.Maximise(basis.Columns, theta) // the sequence has shown that this converges
	intercept, beta := basis.Coefficients(theta)
	unpenalised := len(p.trait.Covariates)
	c, err := p.trait.Unscale(ctx, intercept, beta[:unpenalised], ids, beta[unpenalised:])
	if err != nil {
		return Model{}, nil, err
	}
	m := Model{c.Intercept, c.Covariates, p.named(ids, c.Slopes), p.named(p.trait.View.Forced, c.Forced)}
	return m, fit, nil
}

func (p *problem) named(ids []int32, slopes []float64) (out []Coefficient) {
	for k, id := range ids {
		out = append(out, Coefficient{p.terms.term(id), slopes[k]})
	}
	return out
}
