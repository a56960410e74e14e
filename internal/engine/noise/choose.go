package noise

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/tail"
	"widesel/internal/job/parallel"
)

// MaxExcess is how many times too light normal tails may be, and still be used.
const MaxExcess = 1.4

// level returns a, the chance at which about one of p noise features enters.
func level(p int) float64 { return min(0.01, 1/float64(p)) }

// Choose says which tails to use for a view's features, of which there were so many in all if they were chosen
// from more. Unless the wish is definite, it measures how far out normal ones are.
//
// A first discovery at a rate of 10% needs a p-value of about a/10. The excess is the mean chance that a noise
// feature gets such a p-value from normal theory, at the model with no features, over a/10.
func Choose(ctx context.Context, threads int, view *design.View, null *glm.Null, total int, wish family.Tails) (family.TailChoice, error) {
	switch wish {
	case family.SaddlepointTails, family.NormalTails:
		return family.TailChoice{Tails: wish}, nil
	case family.AutoTails:
	default:
		return family.TailChoice{}, fmt.Errorf("there are no tails %d", wish)
	}
	if len(view.Features) == 0 || null.Freedom(1) < 1 {
		return family.TailChoice{Tails: family.NormalTails}, nil
	}
	sample := design.EvenlySpaced(view.Features, 4096)
	classes, err := classify(ctx, threads, view, sample)
	if err != nil {
		return family.TailChoice{}, err
	}
	chance := level(max(total, len(view.Features))) / 10
	residuals := ResidualsOf(null.Fit)
	z, histogram := criticalZ(null, residuals, chance), residuals.histogram()
	expected := make([]float64, len(classes.sizes))
	err = parallel.For(ctx, threads, len(expected), func(_, class int) error {
		logTail := tail.NewPermutation(classes.members[class], histogram).LogTail(z)
		expected[class] = float64(classes.sizes[class]) * math.Exp(logTail)
		return nil
	})
	choice := family.TailChoice{Tails: family.NormalTails, Excess: floats.Sum(expected) / float64(len(sample)) / chance}
	if view.Scales != nil { // Weights lower the penalty on some features, which then need balancing too.
		entering := 0.0
		for _, id := range sample {
			entering += math.Erfc(z * view.Scale(id) / math.Sqrt2)
		}
		choice.Excess = max(choice.Excess, entering/float64(len(sample))/chance)
	}
	if choice.Excess > MaxExcess {
		choice.Tails = family.SaddlepointTails
	}
	return choice, err
}

// criticalZ returns the xᵀs/√(Σ s²) at which normal theory gives a typical feature some p-value.
func criticalZ(null *glm.Null, residuals *Residuals, p float64) float64 {
	state, n := null.Fit, float64(null.Fit.Samples)
	if state.Weighted { // The variance is the one observed.
		return tail.Deviate(math.Log(p))
	}
	if state.Quadratic { // z²/n is the share of the RSS that the feature explains, had the covariates taken none of it.
		df := float64(null.Freedom(1))
		f := tail.FQuantile(math.Log(p), df)
		return math.Sqrt((n - float64(len(null.Basis.Kept))) * f / (f + df))
	}
	variance := state.Dispersion(null.Freedom(0)) * floats.Sum(state.Variances())
	return tail.Deviate(math.Log(p)) * math.Sqrt(variance/residuals.Squares)
}
