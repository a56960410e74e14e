package store

import (
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/budget"
)

// pass is the work for the queries that share a list: each column is unpacked once for all of them.
type pass struct {
	list    *List
	queries []placedQuery
	probes  []asked
	vectors [][]float64 // of the probes, over the matrix's rows
	owned   [][]float64 // memory for vectors
	chain   chain
	scratch []float64
}

// placedQuery is a query's stretch of the probes, and of the links.
type placedQuery struct {
	skip                 Set
	first, end           int
	firstLink, endOfLink int
}

// asked is a probe, and how to estimate its products: as a blend of the running sums at two links. An estimate
// is within norm times the column's own error, plus margin.
type asked struct {
	*Probe
	links        [2]int
	weights      [2]float64
	norm, margin float64
}

type found struct {
	probe, id int32
	product   float64
}

func (p *pass) add(q Query) {
	view, first, firstLink := p.list.view, len(p.probes), len(p.chain.links)
	for i := range q.Probes {
		x := q.Probes[i].Vector
		if k := len(p.vectors); view.rows != nil {
			p.owned = extended(p.owned, k+1)
			p.owned[k] = view.scatter(p.owned[k], x)
			x = p.owned[k]
		}
		q.Probes[i].Hits = q.Probes[i].Hits[:0]
		p.probes, p.vectors = append(p.probes, asked{Probe: &q.Probes[i]}), append(p.vectors, x)
	}
	if len(p.list.tiles)+len(p.list.shadows) > 0 && len(q.Probes) > 0 {
		p.chain.restart()
		for p.link(first); first+1 < len(p.probes); {
			first = p.leap(first)
		}
	}
	p.queries = append(p.queries, placedQuery{q.Skip, len(p.probes) - len(q.Probes), len(p.probes), firstLink, len(p.chain.links)})
}

// link gives the k-th probe links of its own.
func (p *pass) link(k int) {
	a := &p.probes[k]
	link := p.chain.add(p.vectors[k], func(size, margin float64) bool { return a.Rough || p.fewDoubts(a.Threshold, size, margin) })
	at, unit := len(p.chain.links)-1, p.chain.unit
	if link.Threshold = roundDown(a.Threshold / unit); a.Rough {
		link.Norm, link.Margin = 0, 0
	}
	a.links, a.weights, a.norm, a.margin = [2]int{at, at}, [2]float64{unit, 0}, float64(link.Norm)*unit, float64(link.Margin)*unit
}

// leap links the furthest probe after the given one that lets those in between do without links, and returns it.
//
// A path's residuals are nearly linear in λ, the threshold. A feature that reaches the threshold between two
// probes must therefore come within a little of doing so at one of them: the distance of the vector from the line.
func (p *pass) leap(from int) (to int) {
	const longest = 8
	a, size := &p.probes[from], p.chain.rms(p.vectors[from])
	var distances []float64
	for to = from + 1; to+1 < min(len(p.probes), from+longest+1); to++ {
		next := p.distances(from, to+1)
		if next == nil || !p.fewDoubts(p.probes[to+1].Threshold, size, slices.Max(next)) {
			break
		}
		distances = next
	}
	p.link(to)
	b := &p.probes[to]
	for i, distance := range distances {
		k := &p.probes[from+1+i]
		t := p.share(from, from+1+i, to)
		k.links, k.weights = [2]int{a.links[0], b.links[0]}, [2]float64{(1 - t) * a.weights[0], t * b.weights[0]}
		k.norm, k.margin = max(a.norm, b.norm), max(a.margin, b.margin)+distance
		for _, end := range []*asked{a, b} {
			link := &p.chain.links[end.links[0]]
			link.Margin = max(link.Margin, float32((end.margin+distance)/end.weights[0]*(1+0x1p-20)))
		}
	}
	return to
}

// share returns how far the k-th probe's threshold is on the way between two others.
func (p *pass) share(from, k, to int) float64 {
	return (p.probes[from].Threshold - p.probes[k].Threshold) / (p.probes[from].Threshold - p.probes[to].Threshold)
}

// distances returns how far each vector between two lies from the line that joins them, as a root mean square.
// It returns nil unless all are exact, with falling thresholds.
func (p *pass) distances(from, to int) (distances []float64) {
	for k := from; k <= to; k++ {
		if p.probes[k].Rough || k > from && !(p.probes[k].Threshold < p.probes[k-1].Threshold) {
			return nil
		}
	}
	for k := from + 1; k < to; k++ {
		t := p.share(from, k, to)
		p.scratch = append(p.scratch[:0], p.vectors[k]...)
		kernel.Add(p.vectors[from], t-1, p.scratch)
		kernel.Add(p.vectors[to], -t, p.scratch)
		distances = append(distances, p.chain.rms(p.scratch))
	}
	return distances
}

// fewDoubts guesses whether rechecking the features within a margin of the threshold costs less than
// another link would, taking the products to be those of noise with a vector of the given size.
func (p *pass) fewDoubts(threshold, size, margin float64) bool {
	const linksPerRecheck = 50
	view := p.list.view
	perUnit := math.Sqrt(float64(view.n)/2) / size
	doubts := (math.Erfc((threshold-margin)*perUnit) - math.Erfc(threshold*perUnit)) * float64(len(view.Features))
	return margin == 0 || doubts*linksPerRecheck < float64(p.list.Len())
}

func (p *pass) scanTiles(out []found, b block, w *workspace) []found {
	for t := range b.tiles {
		tile, ids := &b.tiles[t], b.ids[t*kernel.Width:min((t+1)*kernel.Width, len(b.ids))]
		if b.shadows == nil {
			w.multiplyTile(tile, &b.tiles[min(t+1, len(b.tiles)-1)], &p.chain)
		} else {
			b.shadows[t].once.Do(func() { b.shadows[t].cast(p.list.view, ids, tile, w) })
			w.multiplyShadow(&b.shadows[t], tile, &p.chain)
		}
		for i := range p.queries {
			q, near := &p.queries[i], uint64(0)
			for _, mask := range w.hits[q.firstLink:q.endOfLink] {
				near |= mask
			}
			for ; near != 0; near &= near - 1 {
				if lane := bits.TrailingZeros64(near); !q.skip.Has(ids[lane]) {
					out = p.confirm(out, q, ids[lane], tile, lane, w)
				}
			}
		}
	}
	return out
}

// confirm adds a feature's hits for one query. The feature is in the given lane of the tile just multiplied.
func (p *pass) confirm(out []found, q *placedQuery, id int32, tile *kernel.Tile, lane int, w *workspace) []found {
	view, loaded := p.list.view, false
	for k := q.first; k < q.end; k++ {
		a := &p.probes[k]
		if (w.hits[a.links[0]]|w.hits[a.links[1]])>>lane&1 == 0 {
			continue
		}
		product := float64(w.sums[a.links[0]][lane])*a.weights[0] + float64(w.sums[a.links[1]][lane])*a.weights[1]
		if !a.Rough {
			if math.Abs(product)+float64(tile.Error[lane])*a.norm+a.margin < a.Threshold*float64(tile.Factor[lane]) {
				continue
			}
			if !loaded {
				view.overRows(&w.feature, id, w)
			}
			if product, loaded = w.feature.Dot(p.vectors[k], &w.feature)/float64(view.n), true; math.Abs(product) < a.Threshold*view.Factor(id) {
				continue
			}
		}
		out = append(out, found{int32(k), id, product})
	}
	return out
}

// scanDense is for dense columns without a shadow.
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
			for _, q := range p.queries {
				for k := q.first; k < q.end; k++ {
					if product := w.dense[k][j] * perSample; math.Abs(product) >= p.probes[k].Threshold*factor && !q.skip.Has(id) {
						out = append(out, found{int32(k), id, product})
					}
				}
			}
		}
	}
	return out
}
