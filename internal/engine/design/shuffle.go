package design

import (
	"context"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/tail"
)

// Shuffled returns the view whose i-th sample is the order[i]-th of v. It copies nothing: for a permutation P,
// (Px)ᵀr = xᵀ(Pᵀr), so it shuffles the vectors the other way instead.
func (v *View) Shuffled(order []int) *View {
	s := &shuffle{columns: v.Columns, order: make([]int32, len(order))}
	for i, from := range order {
		s.order[i] = int32(from)
	}
	out := &View{Summary: v.Summary, Columns: s}
	out.Rows = resample.Pick(v.Rows, order)
	out.Weights = resample.Pick(v.Weights, order)
	out.all = func() List { return shuffledList{v.All(), s} }
	out.distinct = func() List { return shuffledList{v.Distinct(), s} }
	return out
}

// shuffle is the Columns of a shuffled view.
type shuffle struct {
	columns Columns
	order   []int32
}

// undo returns Pᵀr for each vector r.
func (s *shuffle) undo(vectors ...[]float64) [][]float64 {
	out := make([][]float64, len(vectors))
	for k, r := range vectors {
		out[k] = make([]float64, len(r))
		for i, from := range s.order {
			out[k][from] = r[i]
		}
	}
	return out
}

func (s *shuffle) Fetch(ctx context.Context, ids []int32) ([]Column, error) {
	columns, err := s.columns.Fetch(ctx, ids)
	for k := range columns {
		columns[k] = columns[k].reordered(s.order)
	}
	return columns, err
}

func (s *shuffle) Values(ctx context.Context, id int32) ([]float64, error) {
	values, err := s.columns.Values(ctx, id)
	return resample.Pick(values, s.order), err
}

func (s *shuffle) Combine(ctx context.Context, threads int, ids []int32, beta []float64) ([]float64, error) {
	return s.columns.Combine(ctx, threads, ids, beta)
}

func (s *shuffle) Measure(ctx context.Context, threads int, m Measurement, visit func(int, []float64)) error {
	m.Vectors = s.undo(m.Vectors...)
	return s.columns.Measure(ctx, threads, m, visit)
}

func (s *shuffle) SumCurvatures(ctx context.Context, threads int, ids []int32, weights [][]float64, sum CurvatureSum) ([]float64, error) {
	return s.columns.SumCurvatures(ctx, threads, ids, s.undo(weights...), sum)
}

func (s *shuffle) Shapes(ctx context.Context, threads int, ids []int32) ([]tail.Shape, error) {
	return s.columns.Shapes(ctx, threads, ids)
}

func (s *shuffle) List(spec ListSpec) List {
	spec.Reuse = nil
	return shuffledList{s.columns.List(spec), s}
}

func (s *shuffle) Subset(ctx context.Context, threads int, spec SubsetSpec) (*View, error) {
	original := make([]int, len(spec.Samples))
	for k, i := range spec.Samples {
		original[k] = int(s.order[i])
	}
	spec.Samples = original
	return s.columns.Subset(ctx, threads, spec)
}

type shuffledList struct {
	List
	shuffle *shuffle
}

func (l shuffledList) Bound(ctx context.Context, threads int, vectors [][]float64, visit func(Bounds)) error {
	return l.List.Bound(ctx, threads, l.shuffle.undo(vectors...), visit)
}

func (l shuffledList) Scan(ctx context.Context, threads int, queries ...Query) error {
	for _, q := range queries {
		for k := range q.Probes {
			probe, given := &q.Probes[k], q.Probes[k].Vector
			probe.Vector = l.shuffle.undo(given)[0]
			defer func() { probe.Vector = given }()
		}
	}
	return l.List.Scan(ctx, threads, queries...)
}
