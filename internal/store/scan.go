package store

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/budget"
	"widesel/internal/kernel"
	"widesel/internal/parallel"
)

// Query asks which features of a list have a large product with each of some vectors.
type Query struct {
	List *List
	// Skip are features that the asker has no need to hear of.
	Skip Set
	// Probes are cheapest when each is near the one before.
	Probes []Probe
}

// Probe is one vector of a query, and its answer.
type Probe struct {
	// Vector is r, padded as from View.Vector.
	Vector []float64
	// A feature is a hit if |xᵀr|/n is at least Threshold times its penalty factor.
	Threshold float64
	// Rough allows products, and so the choice of hits near the threshold, to be approximate.
	// Otherwise they are those of double precision.
	Rough bool
	// Hits is filled by Scan, in an order that depends only on the list.
	Hits []Hit
}

// Hit is a feature and its product xᵀr/n.
type Hit struct {
	ID      int32
	Product float64
}

// Scanner answers queries, and keeps its memory from one scan to the next. The zero value is ready.
type Scanner struct {
	passes     []pass
	workspaces []workspace
	found      [][]found // by task
}

// pass is the work for the queries that share a list: each column is unpacked once for all of them.
type pass struct {
	list    *List
	probes  []asked
	vectors [][]float64 // of the probes, over the matrix's rows
	owned   [][]float64 // memory for vectors
	chain   chain
}

type asked struct {
	*Probe
	skip Set
	link int     // the one that completes its vector
	unit float64 // of that link
}

type found struct {
	probe, id int32
	product   float64
}

// Scan fills in the hits of every probe. Packed columns and shadows are multiplied in integers with a bound on the
// error, and only those that may be hits are multiplied again exactly. The answer does not depend on
// the number of threads, nor on the other queries.
func (s *Scanner) Scan(ctx context.Context, threads int, queries ...Query) error {
	s.passes = s.passes[:0]
	for _, q := range queries {
		s.passFor(q.List).add(q)
	}
	type task struct {
		*pass
		block
	}
	var tasks []task
	for i := range s.passes {
		if p := &s.passes[i]; len(p.probes) > 0 {
			for _, b := range p.list.blocks(true) {
				tasks = append(tasks, task{p, b})
			}
		}
	}
	s.workspaces, s.found = extended(s.workspaces, parallel.Threads(threads)), extended(s.found, len(tasks))
	err := parallel.For(ctx, threads, len(tasks), func(worker, i int) error {
		ahead := tasks[min(i+blocksAhead, len(tasks)-1)]
		ahead.list.view.matrix.stream(ahead.ids)
		if t := tasks[i]; t.tiles != nil {
			s.found[i] = t.scanTiles(s.found[i][:0], t.block, &s.workspaces[worker])
		} else {
			s.found[i] = t.scanDense(s.found[i][:0], t.ids, &s.workspaces[worker])
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, t := range tasks {
		for _, f := range s.found[i] {
			probe := t.probes[f.probe].Probe
			probe.Hits = append(probe.Hits, Hit{f.id, f.product})
		}
	}
	return nil
}

// extended returns s with length n, keeping what its memory holds.
func extended[T any](s []T, n int) []T {
	if cap(s) == 0 { // Fresh memory is then first touched by the threads that fill it.
		return make([]T, n)
	}
	return slices.Grow(s[:cap(s)], max(0, n-cap(s)))[:n]
}

func (s *Scanner) passFor(l *List) *pass {
	for i := range s.passes {
		if s.passes[i].list == l {
			return &s.passes[i]
		}
	}
	s.passes = extended(s.passes, len(s.passes)+1)
	p := &s.passes[len(s.passes)-1]
	p.list, p.probes, p.vectors = l, p.probes[:0], p.vectors[:0]
	p.chain.reset(l.view)
	return p
}

func (p *pass) add(q Query) {
	view := p.list.view
	p.chain.restart()
	for i := range q.Probes {
		a, x := asked{Probe: &q.Probes[i], skip: q.Skip}, q.Probes[i].Vector
		a.Hits = a.Hits[:0]
		if k := len(p.vectors); view.rows != nil {
			p.owned = extended(p.owned, k+1)
			p.owned[k] = view.scatter(p.owned[k], x)
			x = p.owned[k]
		}
		if len(p.list.tiles)+len(p.list.shadows) > 0 {
			link := p.chain.add(x, func(size, margin float64) bool { return a.Rough || p.fewDoubts(a.Threshold, size, margin) })
			a.link, a.unit = len(p.chain.links)-1, p.chain.unit
			link.Threshold = float32(a.Threshold / a.unit)
			if a.Rough {
				link.Norm, link.Margin = 0, 0
			}
		}
		p.probes, p.vectors = append(p.probes, a), append(p.vectors, x)
	}
}

// fewDoubts guesses whether rechecking the features within a margin of the threshold costs less than
// another digit would, taking the products to be those of noise with a vector of the given size.
func (p *pass) fewDoubts(threshold, size, margin float64) bool {
	const digitsPerRecheck = 50
	view := p.list.view
	perUnit := math.Sqrt(float64(view.n)/2) / size
	doubts := (math.Erfc((threshold-margin)*perUnit) - math.Erfc(threshold*perUnit)) * float64(len(view.Features))
	return margin == 0 || doubts*digitsPerRecheck < float64(p.list.Len())
}

func (p *pass) scanTiles(out []found, b block, w *workspace) []found {
	view := p.list.view
	for t := range b.tiles {
		tile, ids := &b.tiles[t], b.ids[t*kernel.Width:min((t+1)*kernel.Width, len(b.ids))]
		if b.shadows == nil {
			w.multiplyTile(tile, &b.tiles[min(t+1, len(b.tiles)-1)], &p.chain)
		} else {
			b.shadows[t].once.Do(func() { b.shadows[t].cast(view, ids, tile, w) })
			w.multiplyShadow(&b.shadows[t], tile, &p.chain)
		}
		var anyHit uint64
		for _, mask := range w.hits {
			anyHit |= mask
		}
		for ; anyHit != 0; anyHit &= anyHit - 1 {
			j := bits.TrailingZeros64(anyHit)
			out = p.confirm(out, ids[j], j, w)
		}
	}
	return out
}

// confirm adds the hits of a feature, which is in the given lane of the tile just multiplied.
func (p *pass) confirm(out []found, id int32, lane int, w *workspace) []found {
	view := p.list.view
	var x Predictor
	for k := range p.probes {
		a := &p.probes[k]
		if w.hits[a.link]>>lane&1 == 0 || a.skip.Has(id) {
			continue
		}
		product := float64(w.sums[a.link][lane]) * a.unit
		if !a.Rough {
			if x.n == 0 {
				view.overRows(&x, id, w)
			}
			if product = x.Dot(p.vectors[k], &x) / float64(view.n); math.Abs(product) < a.Threshold*view.Factor(id) {
				continue
			}
		}
		out = append(out, found{int32(k), id, product})
	}
	return out
}

func (p *pass) scanDense(out []found, ids []int32, w *workspace) []found {
	view := p.list.view
	perSample := 1 / float64(view.n)
	for four := range slices.Chunk(ids, 4) {
		if p.list.scattered {
			budget.Trim()
		}
		w.multiplyDense(view, four, p.vectors, false)
		for j, id := range four {
			factor := view.Factor(id)
			for k := range p.probes {
				a, product := &p.probes[k], w.dense[k][j]*perSample
				if math.Abs(product) >= a.Threshold*factor && !a.skip.Has(id) {
					out = append(out, found{int32(k), id, product})
				}
			}
		}
	}
	return out
}
