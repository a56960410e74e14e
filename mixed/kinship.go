package mixed

import (
	"context"

	"widesel/internal/engine/kinship"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Kinship is a relationship matrix K, with mean diagonal 1. It has a row for each sample of a view.
type Kinship struct{ related }

type related = opaque.Field[*kinship.Matrix]

// FromFeatures returns XXᵀ/m over at most 100,000 of a view's standardised features, evenly spaced. The view may have
// up to 10,000 samples. Of the settings it heeds only Threads.
func FromFeatures(ctx context.Context, x *matrix.View, s Settings) (*Kinship, error) {
	j, err := s.job()
	if err != nil {
		return nil, err
	}
	return wrap(kinship.OfFeatures(ctx, j, opaque.Get(x).View))
}

// FromGroups returns the K that is 1 for samples with the same label, such as a family, a cage or a person's visits.
func FromGroups(labels []int) *Kinship { return opaque.With(new(Kinship), kinship.OfGroups(labels)) }

// Entry is the relationship of two samples, by their positions in a view: 0.5 for siblings, and about 1 if I is J.
type Entry struct {
	I, J  int
	Value float64
}

// FromEntries returns the K of some samples that has the given entries, and otherwise those of the identity. Each set
// of relatives is factorised apart, and may have up to 10,000 members. One that is not quite positive semi-definite
// is repaired. Of the settings it heeds only Threads.
func FromEntries(ctx context.Context, samples int, entries []Entry, s Settings) (*Kinship, error) {
	j, err := s.job()
	if err != nil {
		return nil, err
	}
	each := func(yield func(kinship.Entry) bool) {
		for _, e := range entries {
			if !yield(kinship.Entry(e)) {
				return
			}
		}
	}
	return wrap(kinship.OfEntries(ctx, j, max(samples, 0), each))
}

// Repair returns the most that was added to the diagonal to make K positive semi-definite, which is at most 0.25.
func (k *Kinship) Repair() float64 { return opaque.Get(k).Repair }

func wrap(m *kinship.Matrix, err error) (*Kinship, error) {
	if err != nil {
		return nil, err
	}
	return opaque.With(new(Kinship), m), nil
}
