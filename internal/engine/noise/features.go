package noise

import (
	"context"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/tail"
	"widesel/internal/job/parallel"
)

// Features is what the tails of a view's Features depend on, apart from the residuals. Its slices have an entry for
// each of them.
type Features struct {
	view *design.View
	null *glm.State
	*classes
	// variance is xᵀVx/n, where V has the relative variances of the scores at the model with no features. It is nil
	// if those are all the same.
	variance []float32
	// nullTails are those at that model.
	nullTails *classTails
}

// NewFeatures measures a view's features for a trait. Under normal tails it finds only their variances.
func NewFeatures(ctx context.Context, threads int, view *design.View, null *glm.Null, tails family.Tails) (_ *Features, err error) {
	f := (&Features{view: view, null: null.Fit}).Normal()
	if tails != family.NormalTails {
		f.classes, err = classify(ctx, threads, view, view.Features)
		if err != nil {
			return nil, err
		}
		f.nullTails = f.tails(ResidualsOf(null.Fit))
	}
	variances := relativeVariances(null.Fit, null.Basis.Frame)
	if variances == nil {
		return f, nil
	}
	f.variance = make([]float32, len(view.Features))
	measurement := design.Measurement{IDs: view.Features, Vectors: [][]float64{variances}, Squared: true}
	return f, view.Measure(ctx, threads, measurement, func(j int, products []float64) { f.variance[j] = float32(products[0]) })
}

// Normal returns the same features with normal tails.
func (f *Features) Normal() *Features {
	normal, count := *f, len(f.view.Features)
	normal.classes = &classes{of: make([]uint16, count), sizes: []int{count}}
	normal.nullTails = normal.tails(ResidualsOf(f.null))
	return &normal
}

// inflation returns √ρ for the j-th feature, where ρ = max(1, xᵀVx/n). It is above 1 if the feature varies most
// among the samples whose scores do, as when ancestry predicts both. A variance below 1 is not used: fewer
// cases among the carriers make the tail narrower, but also more skewed.
func (f *Features) inflation(j int) float64 {
	if f.variance == nil || f.variance[j] <= 1 {
		return 1
	}
	return math.Sqrt(float64(f.variance[j]))
}

// balance returns a function that gives the j-th feature's balancing factor, max(1, √ρ z_j/z*). Here z_j is where the
// feature's tail falls to the level a, and z* is where the normal one does. Under sample weights the feature's scale takes the place of 1.
func (f *Features) balance(ctx context.Context, threads, total int) (func(j int) float64, error) {
	critical := tail.Deviate(math.Log(level(max(total, len(f.of)))))
	widths := make([]float64, len(f.sizes))
	factor := func(j int) float64 {
		return coarse(max(f.view.Scale(f.view.Features[j]), f.inflation(j)*widths[f.of[j]]))
	}
	return factor, parallel.For(ctx, threads, len(widths), func(_, class int) error {
		widths[class] = f.nullTails.curve(class).Quantile(critical) / critical
		return nil
	})
}

// PenaltyFactors returns the view's penalty factors, each times the feature's balancing factor. Every feature is
// then about as likely to enter a path as noise. total is as for Choose.
func (f *Features) PenaltyFactors(ctx context.Context, threads, total int) ([]float64, error) {
	balancing, err := f.balance(ctx, threads, total)
	if err != nil {
		return nil, err
	}
	factors := slices.Clone(f.view.Factors)
	if factors == nil {
		factors = slices.Repeat([]float64{1}, f.view.MatrixColumns())
	}
	for j, id := range f.view.Features {
		factors[id] *= balancing(j) / f.view.Scale(id)
	}
	return factors, nil
}

// GainDivisors returns, for each column of the matrix, what to divide a score statistic by so that every feature is
// about as likely to come first as noise. It is the square of the balancing factor, over the feature's relative
// information: the statistic has already been divided by that, and the factor has ρ in its place.
func (f *Features) GainDivisors(ctx context.Context, threads, total int) ([]float64, error) {
	balancing, err := f.balance(ctx, threads, total)
	var information []float64
	if weights := relative(f.null.Variances(), f.null.Samples); err == nil && weights != nil {
		information, err = f.view.Curvatures(ctx, threads, weights)
	}
	if err != nil {
		return nil, err
	}
	divisors := slices.Repeat([]float64{1}, f.view.MatrixColumns())
	for j, id := range f.view.Features {
		divisors[id] = balancing(j) * balancing(j)
		if information != nil {
			divisors[id] /= coarse(max(information[j], 1e-12))
		}
	}
	return divisors, nil
}

// coarse rounds a positive number to nine significant bits. Factors then take few values, and do not depend on the
// last digits of a kernel's sums.
func coarse(x float64) float64 {
	const dropped = 52 - 8
	return math.Float64frombits((math.Float64bits(x) + 1<<(dropped-1)) >> dropped << dropped)
}

// Correct turns each feature's xᵀs/√(Σ s²) into the normal deviate with the same tail, in place.
func (f *Features) Correct(ctx context.Context, threads int, r *Residuals, z []float64) error {
	tails := f.tails(r)
	far := make([][]int32, len(f.sizes)) // by class: the features whose tails are not taken to be normal
	for j := range z {
		z[j] /= f.inflation(j)
		if math.Abs(z[j]) >= tail.NormalBelow {
			far[f.of[j]] = append(far[f.of[j]], int32(j))
		}
	}
	return parallel.For(ctx, threads, len(far), func(_, class int) error {
		for _, j := range far[class] {
			z[j] = math.Copysign(tails.curve(class).Deviate(math.Abs(z[j])), z[j])
		}
		return nil
	})
}
