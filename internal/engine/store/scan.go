package store

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// Scan implements design.List. It multiplies in integers, with a bound on the error, and then multiplies again
// in double precision only the features that may be hits. Each column is unpacked once for all the queries.
func (l *list) Scan(ctx context.Context, threads int, queries ...design.Query) error {
	s := l.x.scanners.get()
	defer l.x.scanners.put(s)
	s.reset(l)
	for _, q := range queries {
		s.add(q)
	}
	if len(s.probes) == 0 {
		return nil
	}
	blocks := l.blocks(true)
	s.workspaces = extended(s.workspaces, parallel.Threads(threads))
	s.found = extended(s.found, len(blocks))
	err := l.eachBlock(ctx, threads, blocks, func(worker, i int) {
		if blocks[i].tiles != nil {
			s.found[i] = s.scanTiles(s.found[i][:0], &blocks[i], &s.workspaces[worker])
		} else {
			s.found[i] = s.scanDense(s.found[i][:0], blocks[i].ids, &s.workspaces[worker])
		}
	})
	if err != nil {
		return err
	}
	for _, hits := range s.found {
		for _, f := range hits {
			probe := s.probes[f.probe].Probe
			probe.Hits = append(probe.Hits, design.Hit{ID: f.id, Product: f.product})
		}
	}
	return nil
}

// scanner is the memory of one scan.
type scanner struct {
	probeSet
	workspaces []workspace // by thread
	found      [][]found   // by block
}

// found is a hit of one probe.
type found struct {
	probe, id int32
	product   float64
}

// scannerPool keeps a view's scanners from one scan to the next.
type scannerPool struct {
	mu   sync.Mutex
	idle []*scanner
}

func (p *scannerPool) get() *scanner {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return new(scanner)
	}
	s := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return s
}

func (p *scannerPool) put(s *scanner) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, s)
}

// scanTiles appends the hits among a block of packed or quantised features.
func (s *scanner) scanTiles(out []found, b *block, w *workspace) []found {
	for t := range b.tiles {
		tile, ids := &b.tiles[t], tileOf(b.ids, t)
		if b.quantised == nil {
			w.multiplyTile(w.withinReach(s.list.x, tile), b.nextTile(t), b.fills[t], &s.chain)
		} else {
			q := &b.quantised[t]
			q.once.Do(func() { q.fill(s.list, ids, tile, w) })
			w.multiplyQuantised(q, tile, &s.chain)
		}
		for i := range s.queries {
			q := &s.queries[i]
			var near uint64 // a bit for each lane that may reach some threshold of the query
			for _, mask := range w.hits[q.firstLink:q.endLink] {
				near |= mask
			}
			for ; near != 0; near &= near - 1 {
				if lane := bits.TrailingZeros64(near); !q.skip.Has(ids[lane]) {
					out = s.recheck(out, q, ids[lane], tile, lane, w)
				}
			}
		}
	}
	return out
}

// recheck appends one feature's hits for one query. The feature is in the given lane of the tile just multiplied.
func (s *scanner) recheck(out []found, q *querySpan, id int32, tile *kernel.Tile, lane int, w *workspace) []found {
	x := s.list.x
	for k := q.firstProbe; k < q.endProbe; k++ {
		probe := &s.probes[k]
		first, second := probe.links[0], probe.links[1]
		if (w.hits[first]|w.hits[second])>>lane&1 == 0 || probe.Skip.Has(id) {
			continue
		}
		product := float64(w.sums[first][lane])*probe.weights[0] + float64(w.sums[second][lane])*probe.weights[1]
		if !probe.Approximate {
			upper := math.Abs(product) + float64(tile.Error[lane])*probe.norm + probe.margin
			if upper < probe.Threshold*float64(tile.Factor[lane]) {
				continue
			}
			var exact [1]float64
			x.dots(exact[:], []int32{id}, s.vectors[k], false, w)
			product = exact[0] / float64(x.n)
			if math.Abs(product) < probe.Threshold*s.list.factor(id) {
				continue
			}
		}
		out = append(out, found{int32(k), id, product})
	}
	return out
}

// scanDense appends the hits among dense features that are not quantised, which it multiplies in double precision.
func (s *scanner) scanDense(out []found, ids []int32, w *workspace) []found {
	x := s.list.x
	perSample := 1 / float64(x.n)
	for four := range slices.Chunk(ids, 4) {
		w.multiplyDense(x, four, s.vectors, false)
		for j, id := range four {
			factor := s.list.factor(id)
			for _, q := range s.queries {
				for k := q.firstProbe; k < q.endProbe; k++ {
					product := w.dense[k][j] * perSample
					if math.Abs(product) >= s.probes[k].Threshold*factor && !q.skip.Has(id) && !s.probes[k].Skip.Has(id) {
						out = append(out, found{int32(k), id, product})
					}
				}
			}
		}
	}
	return out
}
