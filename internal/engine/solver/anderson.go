package solver

import (
	"math"

	"widesel/internal/engine/vec"
)

// history is the number of sweeps that an extrapolation draws on.
const history = 4

// anderson speeds up coordinate descent by Anderson's method. Let r_k be the result of sweep k, and d_k what that
// sweep changed. After each sweep it moves to Σ a_k r_k, with the weights that minimise ‖Σ a_k d_k‖ and add up to 1.
type anderson struct {
	// Sweep k is kept at k mod history. A result is the descent's whole state: results has the coefficients and
	// what is coupled, and qs has q.
	results, changes [history][]float64
	qs               [history][]float32
	gram             [history][history]float64 // of the changes
	count            int
	blend            []float64
	objective        float64 // at the latest result
}

// resized returns a padded vector of length n, in the memory of v if that has room.
func resized(v []float64, n int) []float64 {
	padded := vec.Pad(n)
	if cap(v) < padded {
		return vec.New(n + n/4)[:padded]
	}
	clear(v[n:padded])
	return v[:padded]
}

// beforeSweep notes where a sweep starts.
func (a *anderson) beforeSweep(w *workingSet) {
	at := a.count % history
	a.changes[at] = resized(a.changes[at], len(w.active))
	for j, c := range w.active {
		a.changes[at][j] = c.proposed
	}
}

// afterSweep records a sweep's result. If the extrapolation before it did harm, it undoes both, starts
// afresh and returns false.
func (a *anderson) afterSweep(w *workingSet) bool {
	objective := w.approximateObjective()
	if a.count > 1 && objective > a.objective {
		latest := (a.count - 1) % history
		w.loadProposal(a.results[latest])
		copy(w.descent.q, a.qs[latest])
		a.count = 0
		return false
	}
	at := a.count % history
	a.count++
	a.objective = objective
	a.results[at] = w.saveProposal(a.results[at])
	a.qs[at] = append(a.qs[at][:0], w.descent.q...)
	for j, c := range w.active {
		a.changes[at][j] = c.proposed - a.changes[at][j]
	}
	for k := range min(a.count, history) {
		product := vec.Dot(a.changes[at], a.changes[k])
		a.gram[at][k], a.gram[k][at] = product, product
	}
	return true
}

// extrapolate moves the descent to the best blend of the recorded results.
func (a *anderson) extrapolate(w *workingSet) {
	d := &w.descent
	latest := a.results[(a.count-1)%history]
	held := min(a.count, history)
	weights, ok := a.weights(held)
	if !ok {
		return
	}
	a.blend = resized(a.blend, len(latest))
	clear(a.blend)
	clear(d.q)
	for k := range held {
		vec.Add(a.blend, weights[k], a.results[k])
		vec.Add32(d.q, float32(weights[k]), a.qs[k], d.ones)
	}
	w.loadProposal(a.blend)
	// The blend knows nothing of the penalty's corner, so no coefficient may pass or leave zero.
	for j, c := range w.active {
		if c.m.l1 > 0 && c.proposed != 0 && c.proposed*latest[j] <= 0 {
			c.x.AddTo32(d.q, float32(-c.proposed/d.unit), &d.weights)
			c.proposed = 0
		}
	}
}

// weights returns G⁻¹1, scaled to add up to 1, for the Gram matrix G of the changes.
func (a *anderson) weights(held int) (weights [history]float64, ok bool) {
	g := a.gram
	for k := range held {
		g[k][k] *= 1 + 1e-8
		weights[k] = 1
	}
	for k := range held { // Gauss-Jordan elimination, which needs no pivoting on a Gram matrix
		for i := range held {
			if i == k {
				continue
			}
			multiple := g[i][k] / g[k][k]
			for j := k; j < held; j++ {
				g[i][j] -= multiple * g[k][j]
			}
			weights[i] -= multiple * weights[k]
		}
	}
	total := 0.0
	for k := range held {
		weights[k] /= g[k][k]
		total += weights[k]
	}
	size := 0.0
	for k := range held {
		weights[k] /= total
		size += math.Abs(weights[k])
	}
	return weights, held > 1 && size < 100 // larger weights would magnify the rounding of single precision
}

// saveProposal returns the descent's state apart from q, in the memory of dst. All of it is linear in the coefficients.
func (w *workingSet) saveProposal(dst []float64) []float64 {
	dst = resized(dst, len(w.active)+len(w.descent.coupled))
	for j, c := range w.active {
		dst[j] = c.proposed
	}
	copy(dst[len(w.active):], w.descent.coupled)
	return dst
}

func (w *workingSet) loadProposal(src []float64) {
	for j, c := range w.active {
		c.proposed = src[j]
	}
	copy(w.descent.coupled, src[len(w.active):])
}
