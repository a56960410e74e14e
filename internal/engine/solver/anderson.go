package solver

import (
	"math"

	"widesel/internal/engine/store"
)

// ring is the number of sweeps that an extrapolation draws on.
const ring = 4

// anderson speeds up coordinate descent by Anderson's method: after each sweep it moves to the blend of
// the last few results whose changes most nearly cancel.
type anderson struct {
	// results and qs hold the descent's whole state after each sweep, and changes what the sweep did to the
	// coefficients. All are rings.
	results, changes [ring][]float64
	qs               [ring][]float32
	gram             [ring][ring]float64 // of changes
	count            int
	blend            []float64
	objective        float64 // at the latest result
}

func sized(v []float64, n int) []float64 {
	if padded := store.Pad(n); cap(v) >= padded {
		clear(v[n:padded])
		return v[:padded]
	}
	return store.NewVector(n + n/4)[:store.Pad(n)]
}

// beforeSweep notes where a sweep starts.
func (a *anderson) beforeSweep(m *model) {
	at := a.count % ring
	a.changes[at] = sized(a.changes[at], len(m.live))
	for j, t := range m.live {
		a.changes[at][j] = t.next
	}
}

// afterSweep records a sweep's result. If the extrapolation before it did harm, it undoes both, starts
// afresh and returns false.
func (a *anderson) afterSweep(m *model) bool {
	objective := m.modelObjective()
	if a.count > 1 && objective > a.objective {
		m.load(a.results[(a.count-1)%ring])
		copy(m.descent.q, a.qs[(a.count-1)%ring])
		a.count = 0
		return false
	}
	at := a.count % ring
	a.count, a.objective, a.results[at] = a.count+1, objective, m.save(a.results[at])
	a.qs[at] = append(a.qs[at][:0], m.descent.q...)
	for j, t := range m.live {
		a.changes[at][j] = t.next - a.changes[at][j]
	}
	for k := range min(a.count, ring) {
		product := store.Dot(a.changes[at], a.changes[k])
		a.gram[at][k], a.gram[k][at] = product, product
	}
	return true
}

// extrapolate moves the descent to the best blend of the recorded results.
func (a *anderson) extrapolate(m *model) {
	at, held := (a.count-1)%ring, min(a.count, ring)
	weights, ok := a.weights(held)
	if !ok {
		return
	}
	a.blend = sized(a.blend, len(a.results[at]))
	clear(a.blend)
	clear(m.descent.q)
	for k := range held {
		store.Add(a.blend, weights[k], a.results[k])
		store.Add32(m.descent.q, float32(weights[k]), a.qs[k], m.descent.unweighted)
	}
	m.load(a.blend)
	// The blend knows nothing of the penalty's corner, so no coefficient may pass or leave zero.
	for j, t := range m.live {
		if t.factor > 0 && t.next != 0 && t.next*a.results[at][j] <= 0 {
			t.x.AddTo32(m.descent.q, float32(-t.next/m.descent.unit), m.descent.w)
			t.next = 0
		}
	}
}

// weights returns those that add up to 1 and give the shortest blend of the changes.
func (a *anderson) weights(held int) (w [ring]float64, ok bool) {
	g := a.gram
	for k := range held {
		g[k][k] *= 1 + 1e-8
		w[k] = 1
	}
	for k := range held { // Gauss-Jordan elimination, which needs no pivoting on a Gram matrix
		for i := range held {
			if f := g[i][k] / g[k][k]; i != k {
				for j := k; j < held; j++ {
					g[i][j] -= f * g[k][j]
				}
				w[i] -= f * w[k]
			}
		}
	}
	total := 0.0
	for k := range held {
		w[k] /= g[k][k]
		total += w[k]
	}
	size := 0.0
	for k := range held {
		w[k] /= total
		size += math.Abs(w[k])
	}
	return w, held > 1 && size < 100 // larger weights would magnify the rounding of single precision
}

// save returns the descent's state apart from q, in the memory of dst. All of it is linear in the coefficients.
func (m *model) save(dst []float64) []float64 {
	d := &m.descent
	dst = sized(dst, len(m.live)+len(d.coupling))
	for j, t := range m.live {
		dst[j] = t.next
	}
	copy(dst[len(m.live):], d.coupling)
	return dst
}

func (m *model) load(src []float64) {
	d := &m.descent
	for j, t := range m.live {
		t.next = src[j]
	}
	copy(d.coupling, src[len(m.live):])
}
