package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/model"
	"widesel/split"
)

// Lasso is the method of penalised paths.
type Lasso struct {
	mfdr.Settings
	// Penalty is one of Penalties. It overrides Path.Penalty.
	Penalty string
	// Folds is the number for cross-validation, or 0. A trait may bring its own.
	Folds int
	// Patience is how many steps the path goes past its least held-out error, or 0 if the user has not said.
	Patience int
	// Select is what chooses the step: "mfdr", "cv", "cv1se", "holdout", "bic", "ebic" or "aic".
	Select string
	Effects
	// Intervals asks for those of the penalised coefficients.
	Intervals bool
	// Splits is the number of halvings of the samples that give p-values, or 0.
	Splits int
	// EveryStep keeps the whole path in the model.
	EveryStep bool
}

// Penalties are the names of the penalties, in the order of their values.
var Penalties = []string{"lasso", "mcp", "scad"}

func (*Lasso) featureBytes() int64 { return 120 }

func (l *Lasso) fitBytes(s shape) int64 {
	const usual, resampled = 500, 1500 // features in the working set; a refit cannot end early, so it is given more room
	switch {
	case l.Path.Adaptive:
		return solver.AdaptedBytes(int(min(s.tested, s.samples))) + s.pathBytes(usual)
	case l.resamples():
		return s.pathBytes(resampled) + s.features*l.featureBytes()
	}
	return s.pathBytes(usual)
}

func (l *Lasso) resamples() bool { return l.Permutations > 0 || l.Folds > 0 || l.Splits > 0 }

func (l *Lasso) divides() bool { return l.Folds > 0 }

func (l *Lasso) analyse(ctx context.Context, t *trait) (*results.Output, error) {
	if err := t.checkTotal(l.TotalFeatures); err != nil {
		return nil, err
	}
	fit := results.Lasso{Settings: l.Settings, Penalty: l.Penalty, Select: l.Select, Splits: l.Splits}
	fit.Settings.CountLoci = t.run.Loci.Count
	if err := l.fit(ctx, t, &fit); err != nil || t.run.sharded() {
		return nil, err
	}
	selection := make([]scored, len(fit.Locals))
	for k, local := range fit.Locals {
		selection[k] = scored{fit.Step.Selected[k].Feature, local.Z}
	}
	if err := t.findLoci(ctx, selection, t.weighAlone); err != nil {
		return nil, err
	}
	if l.Select == "mfdr" && l.Permutations == 0 {
		if err := t.adviseShuffles(ctx); err != nil {
			return nil, err
		}
	}
	defer t.Record.Seconds.Time("write")()
	var err error
	fit.Model, err = model.FromLasso(ctx, t.design, *fit.Step)
	if err == nil && l.EveryStep {
		fit.Model, err = fit.Model.WithPath(ctx, t.design, fit.Path)
	}
	if err != nil {
		return nil, err
	}
	if fit.Effects, err = l.together(ctx, t, fit.Step.Selected); err != nil {
		return nil, err
	}
	if err := l.examine(ctx, t, &fit); err != nil {
		return nil, err
	}
	output := results.ForLasso(&t.Trait, fit)
	return output, l.addMeasures(ctx, &fit, output)
}

// addMeasures says how well the chosen step predicts the samples that were kept out of its fit, in folds or for good.
func (l *Lasso) addMeasures(ctx context.Context, fit *results.Lasso, output *results.Output) error {
	if fit.CV != nil && fit.Chosen >= 0 {
		if j, err := opaque.Get(fit.CV).Judge(ctx, fit.Chosen); err != nil {
			output.Warnings = append(output.Warnings, "cross-validation gives no measures of prediction: "+err.Error())
		} else {
			output.AddCrossValidated(j, l.Select == "cv" || l.Select == "cv1se")
		}
	}
	if fit.Holdout != nil && fit.Chosen >= 0 {
		if j, err := opaque.Get(fit.Holdout).Judge(ctx, fit.Chosen); err != nil {
			output.Warnings = append(output.Warnings, "the held-out samples give no measures of prediction: "+err.Error())
		} else {
			output.AddHeldOut(j, l.Select == "holdout")
		}
	}
	return context.Cause(ctx)
}

// examine finds where the path is convex, and any intervals.
func (l *Lasso) examine(ctx context.Context, t *trait, fit *results.Lasso) (err error) {
	const mostIntervals = 10_000
	if l.Penalty != "lasso" {
		if fit.Convex, err = fit.Path.Convex(ctx, t.Threads); err != nil {
			return err
		}
		if checked := len(fit.Convex); checked < len(fit.Path.Steps) {
			t.logf("convex is NA from step %d on, where checking it would take long", checked+1)
		}
	}
	if !l.Intervals {
		return nil
	}
	s := lasso.IntervalSettings{Level: l.Level, Sigma: l.Sigma, SelectedOnly: t.Record.Features > mostIntervals, Threads: t.Threads}
	if s.SelectedOnly {
		t.logf("with over %d features, intervals are for the selected only, among which they cover less often than their level", mostIntervals)
	}
	fit.Intervals, err = fit.Path.Intervals(ctx, fit.Chosen, s)
	return err
}

// fit computes the path and its rates, cross-validates if asked to, and chooses a step.
func (l *Lasso) fit(ctx context.Context, t *trait, fit *results.Lasso) error {
	defer t.Record.Seconds.Time("fit")()
	folds, err := l.folds(t)
	if err != nil {
		return err
	}
	settings := lasso.CVSettings{Folds: folds, Threads: t.Threads, Progress: t.progress("folds")}
	var byHoldout, byFolds *lasso.Validation
	if held := t.inputs.Held; held != nil {
		byHoldout, fit.HeldOut = lasso.ByHoldout(t.inputs.HeldRows(), held.As(t.Family), l.Patience), len(held.Rows)
	}
	var ender *lasso.Validation // which ends the path soon after its best step
	switch {
	case l.Select == "holdout", l.Patience > 0 && folds == nil:
		ender = byHoldout
	case l.Patience > 0:
		byFolds = lasso.ByFolds(settings, l.Patience)
		ender = byFolds
	}
	if l.FullPath {
		ender, byFolds = nil, nil
	}
	fit.Patient = ender != nil

	var shard job.Tasks // A shard does its part of the folds even if the shuffles are not all its own.
	fit.Result, err = mfdr.Fit(ctx, t.design.X, t.design.Trait, l.settingsFor(t, folds != nil || fit.Patient, ender))
	shard.Note(err)
	switch {
	case folds == nil || shard.Failed():
	case byFolds != nil:
		fit.CV, err = byFolds.Result(ctx, fit.Path)
	default:
		fit.CV, err = lasso.CrossValidate(ctx, fit.Path, settings)
	}
	if shard.Note(err) && shard.Err() == nil && byHoldout != nil {
		fit.Holdout, err = byHoldout.Result(ctx, fit.Path)
		shard.Note(err)
	}
	if l.Splits > 0 && !shard.Failed() {
		fit.Split, err = l.split(ctx, t)
		shard.Note(err)
	}
	if err := shard.Err(); err != nil {
		return err
	}
	t.noteFit(opaque.Get(fit.Path).IfMixed(), fit.TailChoice)
	return l.choose(ctx, fit)
}

func (l *Lasso) split(ctx context.Context, t *trait) (*split.Result, error) {
	s := split.Settings{Splits: l.Splits, Penalty: l.penalty(), Alpha: l.Path.Alpha, Gamma: l.Path.Gamma, Tails: t.run.tails,
		Seed: t.run.Seed, Threads: t.Threads, Progress: t.progress("splits")}
	return split.Fit(ctx, t.design.X, t.design.Trait, s)
}

func (l *Lasso) penalty() lasso.Penalty { return lasso.Penalty(slices.Index(Penalties, l.Penalty)) }

var criteria = map[string]lasso.Criterion{"aic": lasso.AIC, "bic": lasso.BIC, "ebic": lasso.EBIC}

// choose settles on a step, and weighs the evidence for its features.
func (l *Lasso) choose(ctx context.Context, fit *results.Lasso) (err error) {
	fit.ByRate = fit.Chosen
	switch l.Select {
	case "mfdr":
	case "cv":
		fit.Chosen = fit.CV.Best
	case "cv1se":
		fit.Chosen = fit.CV.OneSE
	case "holdout":
		fit.Chosen = fit.Holdout.Best
	default:
		fit.Criteria = fit.Path.Criteria(criteria[l.Select], l.TotalFeatures)
		fit.Chosen = floats.MinIdx(fit.Criteria)
	}
	if fit.Chosen < 0 {
		fit.Step = &fit.Path.Null
		return nil
	}
	fit.Step = &fit.Path.Steps[fit.Chosen]
	fit.Locals, err = fit.Local(ctx, fit.Chosen)
	return err
}

func (l *Lasso) settingsFor(t *trait, crossValidated bool, ender *lasso.Validation) mfdr.Settings {
	s := l.Settings
	s.Seed = t.run.Seed
	s.Tails = t.run.tails
	s.Loci, s.CountLoci = t.linkage, t.run.Loci.Count
	s.ThroughNoise = crossValidated || l.Select != "mfdr"
	s.Progress = t.progress("shuffles")
	s.Path.Threads = t.Threads
	s.Path.Penalty = l.penalty()
	s.Path.Stop = func(ctx context.Context, path *lasso.Path) (int, error) {
		t.progress("path")(len(path.Steps), cmp.Or(len(l.Path.Lambdas), l.Path.Steps))
		if ender == nil {
			return 0, nil
		}
		return ender.Stop(ctx, path)
	}
	return s
}

// folds returns each sample's fold, or nil without cross-validation.
func (l *Lasso) folds(t *trait) ([]int, error) {
	if t.Folds == nil {
		if l.Folds == 0 {
			return nil, nil
		}
		return lasso.Folds(t.design.Trait, l.Folds, t.run.Seed)
	}
	given := slices.Max(t.Folds) + 1
	switch {
	case given < 2:
		return nil, fmt.Errorf("column %q (--cv-folds) puts all its samples in one fold: give at least 2", t.run.Study.Folds)
	case l.Folds > 0 && l.Folds != given:
		return nil, fmt.Errorf("--cv is %d, but column %q (--cv-folds) has %d folds: leave out --cv", l.Folds, t.run.Study.Folds, given)
	}
	return t.Folds, nil
}
