package loci

import (
	"context"
	"errors"
	"slices"

	"widesel/family"
	"widesel/internal/engine/finemap"
	"widesel/internal/engine/setup"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Set is a credible set: the fewest features that hold one cause with a probability of 95%, the likeliest first.
type Set []Candidate

// Candidate is a feature that may be a cause.
type Candidate struct {
	// Feature is its column in the matrix.
	Feature int
	// PIP is the posterior probability that it is one, and R2 its r² with the lead of its locus.
	PIP, R2 float64
}

// FineMap returns the credible sets of each locus, given the covariates and the other loci. A locus has none if its signal is
// too weak to place. Its candidates reach as far as its LD does, and no feature is in two sets.
// x and trait are those that the loci were selected from: the map's view, or those of its mixed model.
//
// The method is that of Wang, Sarkar, Carbonetto and Stephens, "A simple new approach to variable selection in regression, with
// application to genetic fine mapping". It takes the causes to be among the features.
func (m *Map) FineMap(ctx context.Context, x *matrix.View, trait family.Trait, loci []Locus) (_ [][]Set, err error) {
	plain, members := opaque.Get(m), make([][]int32, len(loci))
	for k, locus := range loci {
		if len(locus) == 0 {
			return nil, errors.New("loci: a locus has no features")
		}
		if members[k], err = plain.View.IDs(locus); err != nil {
			return nil, err
		}
	}
	selection := func(*setup.Trait) ([]int32, error) { return slices.Concat(members...), nil }
	t, err := setup.New(ctx, opaque.Get(x), trait, setup.Options{Threads: plain.Threads, Pilot: selection})
	if err == nil {
		err = plain.Check(t.View)
	}
	if err != nil {
		return nil, err
	}
	found, err := finemap.Fit(ctx, plain, t, members)
	if err != nil {
		return nil, err
	}
	sets := make([][]Set, len(loci))
	for k := range found {
		for _, credible := range found[k] {
			ids := credible.IDs
			correlations, err := plain.Correlations(ctx, plain.Threads, members[k][0], ids)
			if err != nil {
				return nil, err
			}
			set := make(Set, len(ids))
			for j, r := range correlations {
				set[j] = Candidate{int(ids[j]), credible.PIP[j], r * r}
			}
			sets[k] = append(sets[k], set)
		}
	}
	return sets, nil
}
