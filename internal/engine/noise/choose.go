package noise

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	return choose(ctx, threads, view, null, total, wish, false)
}

// ChooseForSequence is Choose for forward selection, each step of which makes the fitted chances of a case more extreme.
// If covariates have begun that, it also measures the excess among the samples whose chances are most extreme.
func ChooseForSequence(ctx context.Context, threads int, view *design.View, null *glm.Null, total int, wish family.Tails) (family.TailChoice, error) {
	return choose(ctx, threads, view, null, total, wish, null.Outcome.Family == family.Binomial && len(null.Basis.Kept) > 0)
}

func choose(ctx context.Context, threads int, view *design.View, null *glm.Null, total int, wish family.Tails, lopsided bool) (family.TailChoice, error) {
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
	z := criticalZ(null, residuals, chance)
	share, err := classes.shareBeyond(ctx, threads, residuals.histogram(), z)
	if err == nil && lopsided {
		var among float64
		among, err = classes.shareBeyond(ctx, threads, lopsidedResiduals(null.Fit), tail.Deviate(math.Log(chance)))
		share = max(share, among)
	}
	choice := family.TailChoice{Tails: family.NormalTails, Excess: share / chance}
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

// shareBeyond returns the mean chance that a feature's score against some residuals reaches z.
func (c *classes) shareBeyond(ctx context.Context, threads int, residuals tail.Histogram, z float64) (float64, error) {
	expected := make([]float64, len(c.sizes))
	err := parallel.For(ctx, threads, len(expected), func(_, class int) error {
		expected[class] = float64(c.sizes[class]) * math.Exp(tail.NewPermutation(c.members[class], residuals).LogTail(z))
		return nil
	})
	return floats.Sum(expected) / float64(len(c.of)), err
}

// lopsidedResiduals are those of cases and controls who all have one chance: the lower quartile of min(μ, 1 − μ).
func lopsidedResiduals(state *glm.State) tail.Histogram {
	n := state.Samples
	var chances []float64
	for i, w := range state.Weight[:n] {
		if s := math.Abs(state.Score[i]); s > 0 { // |s| is 1 − μ or μ, and w is μ (1 − μ), each times any sample weight.
			chances = append(chances, min(w/s, 1-w/s))
		}
	}
	slices.Sort(chances)
	rare := max(1, int(chances[len(chances)/4]*float64(n)))
	odds := math.Sqrt(float64(rare) / float64(n-rare))
	return tail.FromCounts([]float64{-odds, 1 / odds}, []int{n - rare, rare})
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
