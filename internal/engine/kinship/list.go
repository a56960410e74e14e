package kinship

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
)

// list implements design.List. It scans the plain features with the floors of their norms in their penalty factors,
// and then judges each hit by its own norm.
type list struct {
	design.List
	x *whitened
	// factors are those asked for, and lowered those of the plain list.
	factors, lowered []float64
}

// List implements design.Columns.
func (x *whitened) List(spec design.ListSpec) design.List {
	l := &list{x: x, factors: spec.Factors}
	var lowered []float64
	if earlier, ok := spec.Reuse.(*list); ok {
		spec.Reuse, lowered = earlier.List, earlier.lowered
	} else {
		lowered = make([]float64, len(x.floors))
	}
	for _, id := range spec.IDs {
		lowered[id] = design.FactorOf(l.factors, id) * x.floors[id]
	}
	spec.Factors, l.lowered = lowered, lowered
	l.List = x.plain.List(spec)
	return l
}

// Scan implements design.List.
func (l *list) Scan(ctx context.Context, threads int, queries ...design.Query) error {
	var probes []*design.Probe
	var given [][]float64
	for _, q := range queries {
		for k := range q.Probes {
			probes, given = append(probes, &q.Probes[k]), append(given, q.Probes[k].Vector)
		}
	}
	vectors, err := l.x.carriedBack(ctx, threads, given)
	if err != nil {
		return err
	}
	for k, p := range probes {
		p.Vector = vectors[k]
	}
	err = l.List.Scan(ctx, threads, queries...)
	var deciding []int32
	for k, p := range probes {
		p.Vector = given[k]
		for i := 0; i < len(p.Hits) && !p.Approximate; i++ {
			deciding = append(deciding, p.Hits[i].ID)
		}
	}
	if err := cmp.Or(err, l.x.learn(ctx, threads, deciding)); err != nil {
		return err
	}
	for _, p := range probes {
		for i := range p.Hits {
			if h := &p.Hits[i]; p.Approximate {
				h.Product /= l.x.estimates[h.ID]
			} else {
				h.Product /= l.x.known(h.ID).norm
			}
		}
		p.Hits = slices.DeleteFunc(p.Hits, func(h design.Hit) bool {
			return math.Abs(h.Product) < p.Threshold*design.FactorOf(l.factors, h.ID)
		})
	}
	return nil
}

// Bound implements design.List.
func (l *list) Bound(ctx context.Context, threads int, vectors [][]float64, visit func(design.Bounds)) error {
	vectors, err := l.x.carriedBack(ctx, threads, vectors)
	if err != nil {
		return err
	}
	return l.List.Bound(ctx, threads, vectors, func(b design.Bounds) { visit(bounds{b, l.x.norms}) })
}

type bounds struct {
	design.Bounds
	*norms
}

func (b bounds) Upper(k int, out *[design.BlockWidth]float64) {
	b.Bounds.Upper(k, out)
	for j, id := range b.IDs() {
		out[j] /= b.floors[id]
	}
}

func (b bounds) AddSquares(out *[design.BlockWidth]float64) {
	var plain [design.BlockWidth]float64
	b.Bounds.AddSquares(&plain)
	for j, id := range b.IDs() {
		out[j] += plain[j] / (b.estimates[id] * b.estimates[id])
	}
}
