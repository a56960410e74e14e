package forward

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/job/parallel"
)

// maxTerms is the most candidates that Settings.Quadratic may make.
const maxTerms = 20_000

// Term is a candidate: a column of the matrix, or the product of two.
type Term struct {
	Feature int
	// Times is the other column of a product, which is not before Feature, or −1 for a column alone.
	Times int
}

// compareTerms puts columns first, then squares, then other products.
func compareTerms(a, b Term) int {
	kind := func(t Term) int { return min(t.Times+1, 1) + min(max(t.Times-t.Feature, 0), 1) }
	return cmp.Or(cmp.Compare(kind(a), kind(b)), cmp.Compare(a.Feature, b.Feature), cmp.Compare(a.Times, b.Times))
}

// expansion is a matrix of terms. Its first columns are the features themselves. nil stands for the
// matrix of the features alone.
type expansion struct {
	terms   []Term
	column  map[int]int32 // of each feature
	centres map[int]float64
}

func (e *expansion) term(id int32) Term {
	if e == nil {
		return Term{int(id), -1}
	}
	return e.terms[id]
}

// parents returns the columns of a product's main effects.
func (e *expansion) parents(id int32) []int32 {
	if t := e.terms[id]; t.Times >= 0 {
		return []int32{e.column[t.Feature], e.column[t.Times]}
	}
	return nil
}

// expand returns a view of the features with their squares and products. A feature with more than two
// values is centred first; one with two has no square.
func expand(ctx context.Context, of *setup.Trait) (none setup.Source, _ *expansion, _ error) {
	j, view := of.Job, of.View
	p := len(view.Features)
	tooMany := fmt.Errorf("the squares and products of %d features are over %d terms: keep fewer than 200 features", p, maxTerms)
	if p*(p+1)/2 > maxTerms {
		return none, nil, tooMany
	}
	e, values := &expansion{column: map[int]int32{}, centres: map[int]float64{}}, map[int][]float64{}
	for _, id := range view.Features {
		feature := int(id)
		x, err := view.Values(ctx, id)
		if err != nil {
			return none, nil, err
		}
		mean, _ := view.Scaling(id)
		if distinct := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(x), math.IsNaN)))); len(distinct) > 2 {
			e.centres[feature] = mean
			e.terms = append(e.terms, Term{feature, feature})
		}
		for i := range x {
			if math.IsNaN(x[i]) {
				x[i] = mean
			}
			x[i] -= e.centres[feature]
		}
		for earlier := range values {
			e.terms = append(e.terms, Term{earlier, feature})
		}
		values[feature] = x
	}
	for _, id := range slices.Concat(view.Features, view.Forced) {
		e.terms = append(e.terms, Term{int(id), -1})
	}
	if len(e.terms)-len(view.Forced) > maxTerms {
		return none, nil, tooMany
	}
	slices.SortFunc(e.terms, compareTerms)
	m, factors := &store.Matrix{Samples: view.Samples(), Columns: make([]store.Column, len(e.terms))}, make([]float64, len(e.terms))
	for id, t := range e.terms {
		factors[id] = 1
		if t.Times < 0 {
			e.column[t.Feature], factors[id] = int32(id), view.Factor(int32(t.Feature))
		}
	}
	arenas := slices.Repeat([]store.Arena{{Memory: j.Memory}}, j.Workers())
	err := parallel.For(ctx, j.Threads, len(e.terms), func(worker, id int) error {
		t := e.terms[id]
		if t.Times >= 0 {
			m.Columns[id] = arenas[worker].Copy(floats.MulTo(make([]float64, m.Samples), values[t.Feature], values[t.Times]))
			return nil
		}
		x, err := view.Values(ctx, int32(t.Feature))
		if err == nil {
			m.Columns[id] = arenas[worker].Copy(x)
		}
		return err
	})
	if err != nil {
		return none, nil, err
	}
	expanded, err := store.NewView(ctx, j, m, store.Spec{Factors: factors, Weights: view.Weights})
	if errors.As(err, new(*store.RangeError)) {
		err = errors.New("a product of two features is too large to standardise: rescale them")
	}
	return setup.Source{View: expanded, Job: j}, e, err
}
