package finemap

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

// setVariance gives a locus's evidence its σ². freedom is that of the model without the locus.
func (m *model) setVariance(ctx context.Context, e *Evidence, lead int32, freedom int) (err error) {
	state := m.fit.State
	switch {
	case state.Weighted:
		e.Variance, err = m.sandwichRatio(ctx, lead)
	case m.localVariance > 0:
		e.Variance = m.localVariance
	case state.Quadratic:
		e.Variance, e.Freedom = e.Squares/float64(freedom), freedom
		return nil
	default:
		e.Variance = state.Dispersion(m.fit.Freedom)
	}
	e.Squares = 0
	return err
}

// measureLocalVariance is for a mixed model. Its σ² fits a typical feature, but a fine map rests on the differences between
// neighbours. Those vary more than it says wherever K misses some of the resemblance, as when K is made of few variants. So
// σ² is estimated again, as the mean square that the regions of the strongest loci explain beyond the model: Σ uᵀA⁻¹u / Σ rank A.
// That is used if it is the larger.
func (m *model) measureLocalVariance(ctx context.Context, threads int, regions [][]int32) error {
	const mostLoci, mostFeatures, enough = 20, 200, 30
	squares, rank := 0.0, 0
	for _, region := range regions[:min(len(regions), mostLoci)] {
		held := slices.DeleteFunc(slices.Clone(m.held), func(id int32) bool {
			_, within := slices.BinarySearch(region, id)
			return !within
		})
		from := max(0, len(region)-mostFeatures) / 2
		e, _, err := m.evidence(ctx, threads, m.fit.State, held, region[from:min(len(region), from+mostFeatures)])
		if err != nil {
			return err
		}
		factor := linear.NewCholesky(e.Information, func(j int) float64 { return 1e-6 * e.Information[j][j] })
		parts := factor.Forward(e.Scores)
		squares += floats.Dot(parts, parts)
		rank += factor.Rank()
	}
	if local := squares / float64(rank); rank >= enough && local > m.fit.State.Deviance/float64(m.fit.Freedom) {
		m.localVariance = local
	}
	return nil
}

// sandwichRatio returns how much more a feature's score varies under sample weights than its information says: xᵀMx/xᵀHx.
// The lead's stands for the whole region.
func (m *model) sandwichRatio(ctx context.Context, lead int32) (float64, error) {
	x, err := m.view.Standardised(ctx, []int32{lead})
	if err != nil {
		return 0, err
	}
	state, image := m.fit.State.Clone(), m.view.Vector()
	frame := m.null.Basis.Frame.Under(state)
	frame.Reduce(x[0])
	information, _ := frame.Square(x[0])
	state.Meat()(image, x[0])
	return m.null.MeatFactor(m.fit.Freedom) * vec.Dot(x[0], image) / float64(state.Samples) / information, nil
}
