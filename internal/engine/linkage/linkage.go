// Package linkage says which features stand for one signal.
//
// Two features are linked if they are on one chromosome and either within a window of each other, or correlated at
// r² ≥ 0.1. Any other two, on different chromosomes or without a position, are linked at r² ≥ 0.5. A locus is a connected set of selected features.
package linkage

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
)

// The least r² of a link on one chromosome, and of any other.
const (
	sameR2    = 0.1
	distantR2 = 0.5
)

// Place is where a feature lies. Chrom is empty if that is not known.
type Place struct {
	Chrom string
	Pos   int64
}

// Stretch is the columns from First to just before End, which name one chromosome. If Chrom is empty they may name any.
type Stretch struct {
	Chrom      string
	First, End int
}

// Map is some features with their places. It never changes, and is safe for concurrent use.
type Map struct {
	// View is not whitened.
	View   *design.View
	Place  func(id int32) Place
	Window int64
	// Threads is the most to use where a caller does not say.
	Threads int

	stretches func() []Stretch
	sketcher  func() *design.Sketcher
}

// New returns a map. stretches may be nil: it only spares asking for the place of every feature.
func New(view *design.View, window int64, threads int, place func(id int32) Place, stretches func() []Stretch) *Map {
	if stretches == nil {
		stretches = func() []Stretch { return []Stretch{{End: view.MatrixColumns()}} }
	}
	return &Map{view, place, window, threads, sync.OnceValue(stretches), sync.OnceValue(func() *design.Sketcher { return design.NewSketcher(view) })}
}

// Check returns an error unless a view that is being fitted has the map's samples and features.
func (m *Map) Check(view *design.View) error {
	if !slices.Equal(view.Rows, m.View.Rows) || !slices.Equal(view.Features, m.View.Features) {
		return errors.New("the map of loci was made from other samples or features")
	}
	return nil
}

func (m *Map) near(a, b Place) bool {
	return a.Chrom != "" && max(a.Pos-b.Pos, b.Pos-a.Pos) <= m.Window
}

// Correlations returns r between one feature and each of some others, with missing values filled.
func (m *Map) Correlations(ctx context.Context, threads int, id int32, others []int32) ([]float64, error) {
	vectors, err := m.View.Standardised(ctx, []int32{id})
	if err != nil || len(others) == 0 {
		return nil, err
	}
	own := 0.0 // the mean, which is not 0 if the view is centred under sample weights
	if m.View.Weights != nil {
		vectors = append(vectors, vec.Ones(m.View.Samples()))
		own = vec.Dot(vectors[0], vectors[1]) / float64(m.View.Samples())
	}
	r := make([]float64, len(others))
	return r, m.View.Measure(ctx, threads, design.Measurement{IDs: others, Vectors: vectors}, func(j int, products []float64) {
		if r[j] = products[0]; len(products) > 1 {
			mean := products[1]
			r[j] = (r[j] - own*mean) / math.Sqrt((1-own*own)*(1-mean*mean))
		}
		r[j] = max(-1, min(r[j], 1))
	})
}
