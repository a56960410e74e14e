package solver

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// threadsFor returns how many threads are worth waking for so many columns.
func (w *workingSet) threadsFor(columns int) int {
	const leastEach = 1 << 21 // values
	return max(1, min(w.threads, columns*w.View.Samples()/leastEach))
}

// eachProduct calls use, concurrently, with each of some coordinates and its xᵀv/n. If squared, that is xᵀWx/n for the diagonal v.
func (w *workingSet) eachProduct(coordinates []*coordinate, v []float64, squared bool, use func(c *coordinate, product float64)) {
	const together = 32
	perSample := 1 / float64(w.View.Samples())
	_ = parallel.Blocks(context.Background(), w.threadsFor(len(coordinates)), len(coordinates), together, func(_, lo, hi int) error { // No task fails.
		var columns [together]*design.Column
		var products [together]float64
		for j, c := range coordinates[lo:hi] {
			columns[j] = &c.x
		}
		design.Dots(products[:hi-lo], columns[:hi-lo], v, squared)
		for j, c := range coordinates[lo:hi] {
			use(c, products[j]*perSample)
		}
		return nil
	})
}

// updateGradients computes g = xᵀs/n for every coordinate, at the current state.
func (w *workingSet) updateGradients() {
	w.listed = w.listed[:0]
	for _, coordinates := range [][]coordinate{w.unpenalised, w.features} {
		for i := range coordinates {
			w.listed = append(w.listed, &coordinates[i])
		}
	}
	w.eachProduct(w.listed, w.state.Score, false, func(c *coordinate, g float64) { c.g = g })
}

// updateCurvatures computes v = xᵀWx/n for the active coordinates.
func (w *workingSet) updateCurvatures() {
	if w.state.Identity {
		return
	}
	const least = 1e-100 // a column that varies only among perfectly fitted samples has none
	w.listed = w.listed[:0]
	for _, c := range w.active {
		if !c.settled {
			w.listed = append(w.listed, c)
		}
	}
	w.eachProduct(w.listed, w.state.Weight, true, func(c *coordinate, v float64) { c.v, c.settled = max(least, v), w.state.Quadratic })
}

// addProposal adds to η what the proposed coefficients change. A task takes a few parts of η through a few dozen columns at a
// time, so that it reads long stretches of each. Every sample gets its terms in the same order, however the parts are shared.
func (w *workingSet) addProposal(eta []float64) {
	const together = 32
	w.listed = w.listed[:0]
	for _, c := range w.active {
		if c.proposed != c.beta {
			w.listed = append(w.listed, c)
		}
	}
	parts, threads := vec.PartsOf(len(eta), 8), w.threadsFor(len(w.listed))
	_ = parallel.Blocks(context.Background(), threads, parts.Count, (parts.Count+threads-1)/threads, func(_, lo, hi int) error { // No task fails.
		for first := 0; first < len(w.listed); first += together {
			for k := lo; k < hi; k++ {
				from, to := parts.At(k)
				for _, c := range w.listed[first:min(first+together, len(w.listed))] {
					c.x.AddToPart(eta[from:to], from, c.proposed-c.beta)
				}
			}
		}
		return nil
	})
}
