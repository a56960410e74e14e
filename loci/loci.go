// Package loci groups selected features into loci, and says which features of a locus may be its causes.
//
// Two features are linked if they are on one chromosome and either within a window of each other, or correlated at
// r² ≥ 0.1. Any other two, on different chromosomes or without a position, are linked at r² ≥ 0.5. A locus is a connected set.
//
// Packages mfdr, forward and screen take a [Map], to hold the false discovery rate among loci.
package loci

import (
	"cmp"
	"context"
	"errors"

	"widesel/internal/engine/linkage"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings define a Map. The zero value is for features without positions.
type Settings struct {
	// Place gives the chromosome and position of a column of the matrix, or an empty chromosome if it has none.
	// It must be safe for concurrent use.
	Place func(feature int) (chrom string, pos int64)
	// Window is the distance within which features are always linked, by default 250,000.
	Window int64
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
}

// Map is a view's features with their places. It is safe for concurrent use.
type Map struct{ linked }

type linked = opaque.Field[*linkage.Map]

// NewMap returns that of a view. For a mixed model, give the view that it was made from.
func NewMap(x *matrix.View, s Settings) (*Map, error) {
	view := opaque.Get(x).View
	switch {
	case view.Whitened() != nil:
		return nil, errors.New("loci: give the view that the mixed model was made from")
	case s.Window < 0 || s.Window > 1<<50:
		return nil, errors.New("loci: Window must be from 0 to 2^50")
	}
	place := func(id int32) (at linkage.Place) {
		if s.Place != nil {
			at.Chrom, at.Pos = s.Place(int(id))
		}
		return at
	}
	m := linkage.New(view, cmp.Or(s.Window, 250_000), s.Threads, place, nil)
	return opaque.With(new(Map), m), limit.Check("loci: Threads", s.Threads, limit.Threads)
}

// Locus is some columns of the matrix. The first is its lead.
type Locus []int

// Group returns the loci of some features, which are given with the strongest first. The loci, and the features of each,
// keep that order. The time grows as the square of the number of features on a chromosome.
func (m *Map) Group(ctx context.Context, features []int) ([]Locus, error) {
	ids, err := opaque.Get(m).View.IDs(features)
	if err != nil {
		return nil, err
	}
	series := opaque.Get(m).NewSeries()
	if _, err := series.Follow(ctx, opaque.Get(m).Threads, ids); err != nil {
		return nil, err
	}
	var all []Locus
	for k, label := range series.Labels() {
		if label == len(all) {
			all = append(all, nil)
		}
		all[label] = append(all[label], features[k])
	}
	return all, nil
}
