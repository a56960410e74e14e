package finemap

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

// setVariance gives a locus's evidence its σ². freedom is that of the model without the locus.
func (m *mapper) setVariance(ctx context.Context, e *Evidence, lead int32, freedom int) (err error) {
	state := m.state
	switch {
	case state.Weighted:
		e.Variance, err = m.sandwichRatio(ctx, lead)
	case m.localVariance > 0:
		e.Variance = m.localVariance
	case state.Quadratic:
		e.Variance, e.Freedom = e.Squares/float64(freedom), freedom
		return nil
	default:
		e.Variance = state.Dispersion(m.freedom())
	}
	e.Squares = 0
	return err
}

// measureLocalVariance is for a mixed model. Its σ² fits a typical feature, but a fine map rests on the differences between
// neighbours. Those vary more than it says wherever K misses some of the resemblance, as when K is made of few variants. So
// σ² is estimated again, as the mean square that the regions of the strongest loci explain beyond the model: Σ uᵀA⁻¹u / Σ rank A.
// That is used if it is the larger.
func (m *mapper) measureLocalVariance(ctx context.Context, regions [][]int32) error {
	const mostLoci, mostFeatures, enough = 20, 200, 30
	squares, rank := 0.0, 0
	for k, ids := range regions[:min(len(regions), mostLoci)] {
		entangled, err := m.entangled(ctx, m.Job.Threads, k)
		if err != nil {
			return err
		}
		tags := m.terms(m.Job.Threads, slices.Concat(entangled, m.tagsOf(k)))
		from := max(0, len(ids)-mostFeatures) / 2
		r, err := newRegion(ctx, tags, m.state, m.state.Score, ids[from:min(len(ids), from+mostFeatures)])
		if err != nil {
			return err
		}
		e, err := r.evidence(ctx, design.Sequence(len(r.ids)))
		if err != nil {
			return err
		}
		factor := linear.NewCholesky(e.Information, func(j int) float64 { return 1e-6 * e.Information[j][j] })
		parts := factor.Forward(e.Scores)
		squares += floats.Dot(parts, parts)
		rank += factor.Rank()
	}
	if local := squares / float64(rank); rank >= enough && local > m.state.Deviance/float64(m.freedom()) {
		m.localVariance = local
	}
	return nil
}

// sandwichRatio returns how much more a feature's score varies under sample weights than its information says: xᵀMx/xᵀHx.
// The lead's stands for the whole region.
func (m *mapper) sandwichRatio(ctx context.Context, lead int32) (float64, error) {
	x, err := m.View.Standardised(ctx, []int32{lead})
	if err != nil {
		return 0, err
	}
	state, image := m.state.Clone(), m.View.Vector()
	frame := m.Basis.Frame.Under(state)
	frame.Reduce(x[0])
	information, _ := frame.Square(x[0])
	state.Meat()(image, x[0])
	return m.MeatFactor(m.freedom()) * vec.Dot(x[0], image) / float64(state.Samples) / information, nil
}
