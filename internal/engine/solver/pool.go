package solver

import (
	"cmp"
	"math"
	"slices"

	"widesel/internal/engine/store"
)

// poolSize returns how many of all the features to keep in the pool, beside a working set of some size.
// Time depends little on it. It is a variable so that tests can starve the pool.
var poolSize = func(all, working int) int { return 256 + all/128 + working }

// pool is the features outside the working set that are likeliest to enter it in the next steps.
type pool struct {
	view *store.View
	all  *store.List
	list *store.List // all, once the pool would be most of it
	own  store.List
	// strong are the members with the best prospects. When one of the others enters, features outside
	// the pool are about to as well, and the pool is spent.
	strong store.Set
	spent  bool

	size   int     // the number of members wanted
	spread float64 // of the products, relative to that of independent noise
}

func newPool(view *store.View, all *store.List) *pool {
	return &pool{view: view, all: all, strong: view.NewSet(), spread: 1}
}

func (p *pool) complete() bool { return p.list == p.all }

// plan chooses the next pool's size for a working set of the given size. It reports whether a scan is
// needed to choose its members.
func (p *pool) plan(working int) bool {
	if p.size = poolSize(p.all.Len(), working); 2*p.size >= p.all.Len() {
		p.list = p.all
	}
	return !p.complete()
}

// quantile returns the level, in standard deviations, that about count of the features exceed as noise.
func (p *pool) quantile(count int) float64 {
	return math.Sqrt2 * math.Erfcinv(min(0.9, (float64(count)+0.5)/float64(p.all.Len())))
}

// probe asks for about as many features as the pool wants, judged by their products with a vector.
func (p *pool) probe(vector []float64, working int) store.Probe {
	noise := math.Sqrt(store.Dot(vector, vector)) / float64(p.view.Samples())
	return store.Probe{Vector: vector, Threshold: p.spread * noise * p.quantile(p.size+working), Rough: true}
}

// refill makes the pool of a probe's hits and some further features, and learns from the number of hits.
func (p *pool) refill(hits []store.Hit, further []int32, working store.Set, settled int) {
	p.spread *= min(2, max(0.5, p.quantile(p.size+settled)/p.quantile(len(hits)+settled)))
	hits = slices.DeleteFunc(hits, func(h store.Hit) bool { return working.Has(h.ID) })
	size := min(len(hits), 3*p.size/2)
	member, strong := p.cutoff(hits, size), p.cutoff(hits, size/2)
	clear(p.strong)
	for _, id := range further {
		p.strong.Add(id)
	}
	ids := further
	for _, h := range hits {
		if prospect := prospect(p.view, h); prospect >= member && !p.strong.Has(h.ID) {
			if ids = append(ids, h.ID); prospect >= strong {
				p.strong.Add(h.ID)
			}
		}
	}
	p.set(ids)
}

func (p *pool) set(ids []int32) {
	p.own.Reset(p.view, ids)
	p.own.Hold()
	p.list, p.spent = &p.own, false
}

func prospect(view *store.View, h store.Hit) float64 { return math.Abs(h.Product) / view.Factor(h.ID) }

// cutoff estimates, from a sample, the prospect that count of the hits reach.
func (p *pool) cutoff(hits []store.Hit, count int) float64 {
	if count >= len(hits) {
		return 0
	}
	every := 1 + len(hits)/256
	var sample []float64
	for i := 0; i < len(hits); i += every {
		sample = append(sample, prospect(p.view, hits[i]))
	}
	slices.Sort(sample)
	return sample[max(0, len(sample)-1-count/every)]
}

// note is told of features that leave the pool for the working set.
func (p *pool) note(hits []store.Hit) {
	p.spent = p.spent || !p.complete() && slices.ContainsFunc(hits, func(h store.Hit) bool { return !p.strong.Has(h.ID) })
}

// strongest returns at most count of the hits, those with the best prospects. It may reorder them.
func strongest(view *store.View, hits []store.Hit, count int) []store.Hit {
	if len(hits) <= count {
		return hits
	}
	slices.SortFunc(hits, func(a, b store.Hit) int {
		return cmp.Or(cmp.Compare(prospect(view, b), prospect(view, a)), cmp.Compare(a.ID, b.ID))
	})
	return hits[:count]
}
