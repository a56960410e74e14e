package solver

import (
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// widest is the most clusters in a block.
const widest = 32

// spread is coordinate descent for many samples, where q outgrows the cache and one thread is not enough.
//
// Features that lie far apart are all but uncorrelated. So it cuts the clusters into runs, and updates a block with one
// from each of many runs at once, as in Bradley and others, "Parallel coordinate descent for L1-regularized loss
// minimization". Neighbours are still updated one after another. Threads share out the samples, and meet once a block.
//
// A sweep that does not lower the objective as it should is undone, and the blocks are made narrower.
type spread struct {
	// width is the most clusters in a block. At 0 the plain sweep takes over.
	width    int
	clusters []cluster
	blocks   []block
	team     *parallel.Team
	parts    vec.Parts

	// In one round of the team, q gets the changes of the earlier block, and is multiplied by the current one.
	earlier, current, next []design.Column
	changes                [widest * maxCluster]float32   // over the descent's unit
	products               [][widest * maxCluster]float32 // by part

	// savedQ and saved are the descent before the sweep.
	savedQ []float32
	saved  []float64
}

// block is some clusters, and the columns of their members in order.
type block struct {
	clusters []cluster
	columns  []design.Column
}

// hasParts reports whether there are samples enough to share out.
func (w *workingSet) hasParts() bool { return vec.PartsOf(len(w.state.Eta), 4).Count > 1 }

// startSpread readies the blocks, if there are samples and features enough. The caller must call stop.
func (w *workingSet) startSpread() (stop func()) {
	const fewestFeatures, shortestRun = 64, 4
	d, s := &w.descent, &w.spread
	s.parts, s.width = vec.PartsOf(len(d.q), 4), 0
	if len(w.active)-len(w.unpenalised) < fewestFeatures || !w.hasParts() || !w.convex() {
		return func() {}
	}
	s.clusters = w.clusters()
	w.arrange(min(widest, len(s.clusters)/(2*shortestRun)))
	if s.products == nil {
		s.products = make([][widest * maxCluster]float32, s.parts.Count)
	}
	s.team = parallel.NewTeam(w.threads, s.parts.Count, func(part int) { s.multiply(d, part) })
	return s.team.Close
}

// arrange makes blocks of some width: each unpenalised coordinate alone, and then the first cluster of each run, the second,
// and so on. Blocks take the even and the odd runs in turn, so that neighbours are never in two that follow each other.
func (w *workingSet) arrange(width int) {
	s := &w.spread
	s.width, s.blocks = width, s.blocks[:0]
	if width == 0 {
		return
	}
	clusters, columns := make([]cluster, 0, len(s.clusters)+len(w.unpenalised)), make([]design.Column, 0, len(w.active))
	add := func(from []cluster, first, stride int) {
		b := block{clusters[len(clusters):], columns[len(columns):]}
		for k := first; k < len(from); k += stride {
			b.clusters = append(b.clusters, from[k])
			for _, c := range from[k].members {
				b.columns = append(b.columns, c.x)
			}
		}
		clusters, columns = clusters[:len(clusters)+len(b.clusters)], columns[:len(columns)+len(b.columns)]
		if len(b.columns) > 0 {
			s.blocks = append(s.blocks, b)
		}
	}
	for j := range w.unpenalised {
		add([]cluster{{members: w.active[j : j+1]}}, 0, 1)
	}
	run := (len(s.clusters) + 2*width - 1) / (2 * width)
	for k := range run {
		add(s.clusters, k, 2*run)
		add(s.clusters, k+run, 2*run)
	}
}

// multiply takes one earlier change and one current product in each pass over the part. So a product lacks some of the
// earlier block's changes, which matter no more than those of its own. The first change is in them all.
func (s *spread) multiply(d *descent, part int) {
	from, to := s.parts.At(part)
	q, weights := d.q[from:to], d.weights.Part(from, to)
	for j := len(s.current); j < len(s.earlier); j++ {
		if s.changes[j] != 0 {
			s.earlier[j].AddToPart32(q, from, s.changes[j], weights.W)
		}
	}
	for j := range s.current {
		added, change := &s.current[j], float32(0)
		if j < len(s.earlier) {
			added, change = &s.earlier[j], s.changes[j]
		}
		s.products[part][j] = s.current[j].DotAfterAdding(q, from, change, &weights, added, &s.next[min(j, len(s.next)-1)])
	}
}

// trySpread makes a sweep in blocks, and returns its largest change. It reports false if no width would do.
//
// An update lowers the objective by at least v Δβ²/2 if it is made alone. A sweep must achieve half of that.
func (w *workingSet) trySpread() (largest float64, ok bool) {
	d, s := &w.descent, &w.spread
	if s.width == 0 {
		return 0, false
	}
	before := w.approximateObjective()
	s.savedQ, s.saved = append(s.savedQ[:0], d.q...), w.saveProposal(s.saved)
	for ; s.width > 0; w.arrange(s.width / 6) {
		largest, squares := w.sweepBlocks()
		if rounding := 1e-5 * math.Abs(before); w.approximateObjective() <= before-squares/4+rounding {
			return largest, true
		}
		copy(d.q, s.savedQ)
		w.loadProposal(s.saved)
	}
	return 0, false
}

// sweepBlocks is sweep, a block at a time. It also returns Σ v Δβ².
func (w *workingSet) sweepBlocks() (largest, squares float64) {
	d, s := &w.descent, &w.spread
	toGradient := d.unit / float64(w.View.Samples())
	var explained, deltas [widest * maxCluster]float64
	s.earlier = nil
	for k, b := range s.blocks {
		s.current, s.next = b.columns, s.blocks[min(k+1, len(s.blocks)-1)].columns
		s.team.Run()
		clear(explained[:len(b.columns)])
		for part := range s.products {
			for j, product := range s.products[part][:len(b.columns)] {
				explained[j] += float64(product) * toGradient
			}
		}
		at := 0
		for i := range b.clusters {
			change, square := w.solveCluster(&b.clusters[i], explained[at:], deltas[at:])
			largest, squares = max(largest, change), squares+square
			at += len(b.clusters[i].members)
		}
		for j, delta := range deltas[:at] {
			s.changes[j] = float32(delta / d.unit)
		}
		s.earlier = b.columns
	}
	s.current = nil
	s.team.Run()
	d.couple(w.state.Coupling)
	return largest, squares
}
