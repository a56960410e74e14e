package run

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/accuracy"
	"widesel/internal/engine/glm"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/lasso"
)

// addMeasures says how well the chosen step predicts the samples that were kept out of its fit, in folds or for good.
func (l *Lasso) addMeasures(ctx context.Context, t *trait, fit *results.Lasso, output *results.Output) error {
	if fit.Chosen < 0 {
		return nil
	}
	if fit.CV != nil {
		if j, err := l.judgeByFolds(ctx, t, fit); err != nil {
			output.Warnings = append(output.Warnings, "cross-validation gives no measures of prediction: "+err.Error())
		} else {
			output.AddCrossValidated(j, l.Select == "cv" || l.Select == "cv1se")
		}
	}
	if fit.Holdout != nil {
		if j, err := t.judgeByHoldout(ctx, fit); err != nil {
			output.Warnings = append(output.Warnings, "the held-out samples give no measures of prediction: "+err.Error())
		} else {
			output.AddHeldOut(j, l.Select == "holdout")
		}
	}
	return context.Cause(ctx)
}

// judgeByFolds pools the folds' predictions, and compares them with those of the covariates alone in the same folds.
func (l *Lasso) judgeByFolds(ctx context.Context, t *trait, fit *results.Lasso) (*accuracy.Judgement, error) {
	folds, err := l.folds(t)
	if err != nil {
		return nil, err
	}
	trait := t.design.Trait
	covariates, err := glm.WithFeatures(ctx, trait.Covariates, t.View, t.View.Forced)
	if err != nil {
		return nil, err
	}
	base, err := accuracy.CrossValidatedBase(glm.OutcomeOf(trait), covariates, folds)
	if err != nil {
		return nil, err
	}
	return judgeStep(trait, fit.CV, fit.Chosen, base)
}

// judgeByHoldout gives what predict would, for the model and the held-out samples.
func (t *trait) judgeByHoldout(ctx context.Context, fit *results.Lasso) (*accuracy.Judgement, error) {
	held := t.design.HeldOut
	var ids []int32
	var betas []float64
	for _, c := range fit.Step.Forced {
		_, sd := t.View.Scaling(int32(c.Feature))
		ids, betas = append(ids, int32(c.Feature)), append(betas, c.Beta*sd)
	}
	forced, err := t.View.Combine(ctx, t.Threads, ids, betas)
	if err != nil {
		return nil, err
	}
	base := make([]float64, len(held.Rows))
	for i, row := range held.Rows {
		base[i] = forced[row]
	}
	for k, values := range held.Trait.Covariates {
		floats.AddScaled(base, fit.Step.Covariates[k], values)
	}
	return judgeStep(held.Trait, fit.Holdout, fit.Chosen, base)
}

// judgeStep is given the covariates' part of the link, without any offset.
func judgeStep(trait family.Trait, cv *lasso.CV, step int, base []float64) (*accuracy.Judgement, error) {
	held := opaque.Get(cv)
	link := slices.Clone(held.Eta[step][:len(base)])
	floats.AddConst(held.Intercept, link)
	if trait.Offset != nil {
		floats.Add(link, trait.Offset)
		floats.Add(base, trait.Offset)
	}
	return accuracy.Judge(trait, link, base)
}
