package store

import (
	"context"
	"slices"

	"widesel/internal/job/parallel"
)

// Query asks which features of a list have a large product with each of some vectors.
type Query struct {
	List *List
	// Skip are features that the asker has no need to hear of.
	Skip Set
	// Probes are cheapest when each is near the one before, and cheaper still where they are
	// linear in a falling threshold.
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
	p.list, p.queries, p.probes, p.vectors = l, p.queries[:0], p.probes[:0], p.vectors[:0]
	p.chain.reset(l.view)
	return p
}
