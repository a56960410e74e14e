package run

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/effects"
	"widesel/family"
	"widesel/forward"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
	"widesel/lasso"
	"widesel/screen"
)

// Effects are the options for the unpenalised refit of a selection.
type Effects struct {
	// Level is that of the intervals.
	Level float64
	// Refit asks for the full fit, however long it takes.
	Refit bool
}

// allowance returns how many multiplications the refit may take: about a fifth of a second's worth, or a small share of what a
// large matrix takes anyway. It depends on sizes alone, so the results are the same on any machine.
func (e Effects) allowance(t *trait) float64 {
	if e.Refit {
		return math.Inf(1)
	}
	return max(2e9, 2*float64(t.Record.Samples)*float64(t.Record.Features))
}

// refitWork returns about how many multiplications it takes to fit so many features beside the covariates.
func refitWork(t *trait, features int) float64 {
	const evaluation = 200 // what one sample's likelihood is worth
	n, k := float64(t.Record.Samples), float64(features+t.Record.Covariates)
	steps := 6.0
	if t.Family == family.Gaussian {
		steps = 1
	}
	if t.design.Trait.Weights != nil {
		steps++
	}
	return steps*(n*(k*k/2+20*k+evaluation)+k*k*k/2) + 2*k*k*k
}

// together refits a step of a path, unless that would take long.
func (e Effects) together(ctx context.Context, t *trait, selected []lasso.Coefficient) (results.Effects, error) {
	if refitWork(t, len(selected))-refitWork(t, 0) > e.allowance(t) {
		blank := func(count int) []effects.Effect {
			return slices.Repeat([]effects.Effect{{Beta: math.NaN(), SE: math.NaN()}}, count)
		}
		fit := &effects.Fit{Selected: blank(len(selected)), Covariates: blank(len(t.Covariates)), Forced: blank(len(t.View.Forced))}
		return e.present(t, fit, fmt.Sprintf("Effects are NA, since refitting %d features would take long; --refit does it.", len(selected))), nil
	}
	features := make([]int, len(selected))
	for k, c := range selected {
		features[k] = c.Feature
	}
	x, trait := t.fittedDesign()
	fit, err := effects.Together(ctx, x, trait, features, effects.Settings{Threads: t.Threads})
	if err != nil {
		return results.Effects{}, err
	}
	return e.present(t, fit), nil
}

// ofForward always refits, since the sequence has done more work than that.
func (e Effects) ofForward(ctx context.Context, t *trait, sequence *forward.Result) (results.Effects, error) {
	x, trait := t.fittedDesign()
	fit, err := effects.OfForward(ctx, x, trait, sequence, effects.Settings{Threads: t.Threads})
	if err != nil {
		return results.Effects{}, err
	}
	return e.present(t, fit), nil
}

// each fits in full as many of the selected tests as is quick, from the first. The others keep the tests' own slopes.
func (e Effects) each(ctx context.Context, t *trait, tests []screen.Test, selected []int) (results.Effects, error) {
	const fewest = 20
	features := make([]int, int(min(float64(len(selected)), max(fewest, e.allowance(t)/refitWork(t, 1)))))
	for k := range features {
		features[k] = tests[selected[k]].Feature
	}
	x, trait := t.fittedDesign()
	fit, err := effects.Each(ctx, x, trait, features, effects.Settings{Threads: t.Threads})
	if err != nil {
		return results.Effects{}, err
	}
	for _, at := range selected[len(features):] {
		fit.Selected = append(fit.Selected, effects.Effect{Beta: tests[at].Beta, SE: tests[at].SE, Freedom: fit.Selected[0].Freedom})
	}
	if len(features) == len(selected) || t.fitted.Given.Loss.Shape().Identity { // The tests of least squares are exact.
		return e.present(t, fit), nil
	}
	return e.present(t, fit, fmt.Sprintf("Effects are exact for the strongest %d features, and within a tenth of a standard error for the other %d; "+
		"--refit makes them all exact.", len(features), len(selected)-len(features))), nil
}

// present adds to some notes why any effect is missing, and logs them.
func (e Effects) present(t *trait, fit *effects.Fit, notes ...string) results.Effects {
	counts := map[effects.Status]int{}
	for _, effect := range slices.Concat(fit.Selected, fit.Covariates, fit.Forced) {
		counts[effect.Status]++
	}
	for _, missing := range []struct {
		status effects.Status
		why    string
	}{
		{effects.Collinear, "collinear with the other terms, which take the effect"},
		{effects.Separated, "some samples are fitted perfectly, so there is no finite estimate"},
		{effects.NoFreedom, "there are too few samples to fit so many"},
	} {
		if count := counts[missing.status]; count > 0 {
			notes = append(notes, fmt.Sprintf("Effects are NA for %s: %s.", words.Count(count, "term"), missing.why))
		}
	}
	for _, note := range notes {
		t.logf("%s", note)
	}
	return results.Effects{Fit: fit, Level: e.Level, Notes: notes}
}
