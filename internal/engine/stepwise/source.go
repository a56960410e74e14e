package stepwise

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
)

// source is a view's features as candidates, with bounds on the gains of them all. Its slices are indexed by feature.
type source struct {
	view     *design.View
	list     design.List
	divisors []float64
	// floor is at most xᵀH₀x/n, once x is adjusted for the first `adjusted` columns of the frame under H₀.
	floor    []float64
	adjusted int

	// The rest is what the latest pass found. floorAfter is the floor at the end of the round, should that stand.
	floorAfter []float64
	// contested has a bit for each of the round's choices that the feature may have won.
	contested []uint32
	// nextGain bounds its gain after the last, as a share of the deviance.
	nextGain []float32
}

// nested is a frame under H₀ that spans the model at the end of a round. Its first columns[i] columns span the model
// before the i-th choice, and the last entry is for the model after them all.
type nested struct {
	*glm.Frame
	columns []int
	// floor has H₀. factors, if not nil, make up its coupling.
	floor   *glm.State
	factors [][]float64
}

// bound makes a pass that bounds each feature's gain at every choice of a round, and at the state after the last.
func (s *source) bound(ctx context.Context, threads int, r *round, frame nested, after *glm.State) error {
	if s.floor == nil || !r.floor.Quadratic {
		if err := s.resetFloors(ctx, threads, frame); err != nil {
			return err
		}
	}
	// The vectors are the factors, the frame's new columns times H₀, and then the scores. Factors are subtracted as columns are.
	vectors := slices.Concat(frame.factors, frame.HZ[s.adjusted:])
	firstScore := len(vectors)
	for _, c := range r.choices {
		vectors = append(vectors, c.before.state.Score)
	}
	vectors = append(vectors, after.Score)
	n := float64(s.view.Samples())

	return s.list.Bound(ctx, threads, vectors, func(bounds design.Bounds) {
		ids := bounds.IDs()
		var floors, divisors, products [design.BlockWidth]float64
		var contested [design.BlockWidth]uint32
		for j, id := range ids {
			floors[j] = s.floor[id]
			divisors[j] = design.FactorOf(s.divisors, id)
		}
		first := s.adjusted - len(frame.factors)
		column := first
		adjustUpTo := func(end int) {
			for ; column < end; column++ {
				bounds.Upper(column-first, &products)
				for j := range ids {
					floors[j] -= products[j] * products[j]
				}
			}
		}
		for i := range r.choices {
			adjustUpTo(frame.columns[i])
			bounds.Upper(firstScore+i, &products)
			toWin := r.choices[i].gain * (1 - 1e-5) / n
			for j := range ids {
				if products[j]*products[j] >= toWin*floors[j]*divisors[j] {
					contested[j] |= 1 << i
				}
			}
		}
		adjustUpTo(frame.columns[len(r.choices)])
		bounds.Upper(firstScore+len(r.choices), &products)
		for j, id := range ids {
			s.floorAfter[id] = floors[j]
			s.contested[id] = contested[j]
			s.nextGain[id] = float32(gainBound(products[j], floors[j], n) / divisors[j] / after.Magnitude())
		}
	})
}

// resetFloors starts the floors afresh under H₀, leaving any factors to be subtracted.
func (s *source) resetFloors(ctx context.Context, threads int, frame nested) error {
	if s.floor == nil {
		size := s.view.MatrixColumns()
		s.floor = make([]float64, size)
		s.floorAfter = make([]float64, size)
		s.contested = make([]uint32, size)
		s.nextGain = make([]float32, size)
	}
	state := *frame.floor
	if frame.factors != nil {
		state.Coupling = nil
	}
	curvatures, err := state.Curvatures(ctx, threads, s.view)
	if err != nil {
		return err
	}
	for j, id := range s.view.Features {
		s.floor[id] = curvatures[j] * (1 - rounding)
	}
	s.adjusted = 0
	return nil
}
