package solver

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// maxCluster is the most coordinates in a cluster.
const maxCluster = 8

// cluster is a few neighbours in the active set that are correlated. Updated one at a time they would pass their shares back
// and forth for many sweeps, so they are solved together.
//
// Their Gram matrix need not be exact: it only decides how far an update goes, and not where updates end. So it is taken from
// sketches, and weights enter only through each member's v.
type cluster struct {
	members []*coordinate
	// correlations has that of the i-th and j-th members at i × maxCluster + j. It is nil for a single one.
	correlations *[maxCluster * maxCluster]float32
}

// clusters parts the active features into those. Threads take fixed stretches of them.
func (w *workingSet) clusters() []cluster {
	const stretch = 256
	features := w.active[len(w.unpenalised):]
	w.sketch(features)
	found := make([][]cluster, (len(features)+stretch-1)/stretch)
	_ = parallel.Blocks(context.Background(), w.threads, len(features), stretch, func(_, lo, hi int) error { // No task fails.
		for lo0 := lo; lo < hi; {
			c := firstCluster(features[lo:min(lo+maxCluster, hi)])
			found[lo0/stretch] = append(found[lo0/stretch], c)
			lo += len(c.members)
		}
		return nil
	})
	return slices.Concat(found...)
}

// firstCluster takes neighbours for as long as each is correlated with the one before.
func firstCluster(candidates []*coordinate) cluster {
	const least = 0.15 // which is five times the error of a sketch
	correlation := func(i, j int) float64 {
		a, b := candidates[i], candidates[j]
		return a.sketch.Dot(b.sketch) / (a.sketchNorm * b.sketchNorm)
	}
	size := 1
	for size < len(candidates) && math.Abs(correlation(size, size-1)) > least {
		size++
	}
	c := cluster{members: candidates[:size]}
	if size > 1 {
		c.correlations = new([maxCluster * maxCluster]float32)
	}
	for i := 0; i < size && size > 1; i++ {
		c.correlations[i*maxCluster+i] = 1
		for j := range i {
			r := float32(correlation(i, j))
			c.correlations[i*maxCluster+j], c.correlations[j*maxCluster+i] = r, r
		}
	}
	return c
}

// sketch gives one to each of some coordinates that has none.
func (w *workingSet) sketch(coordinates []*coordinate) {
	if w.sketcher == nil {
		w.sketcher = design.NewSketcher(w.View)
	}
	lacking := slices.DeleteFunc(slices.Clone(coordinates), func(c *coordinate) bool { return c.sketch != nil })
	_ = parallel.Blocks(context.Background(), w.threads, len(lacking), 4, func(_, lo, hi int) error { // No task fails.
		var columns []design.Column
		for _, c := range lacking[lo:hi] {
			columns = append(columns, c.x)
		}
		sketches := make([]design.Sketch, len(columns))
		w.sketcher.Fill(sketches, columns)
		for k, c := range lacking[lo:hi] {
			c.sketch = &sketches[k]
			c.sketchNorm = math.Sqrt(c.sketch.Dot(c.sketch))
		}
		return nil
	})
}

// solveCluster runs coordinate descent within a cluster. explained has each member's xᵀH Δη/n, and deltas gets its Δβ. It returns the
// largest change of the first round, and Σ v Δβ² over all the updates.
func (w *workingSet) solveCluster(c *cluster, explained, deltas []float64) (largest, squares float64) {
	const maxRounds, enough = 12, 0.05
	var roots [maxCluster]float64
	for i, member := range c.members {
		roots[i], deltas[i] = math.Sqrt(member.v), 0
	}
	for round := range maxRounds {
		latest := 0.0
		for i, member := range c.members {
			delta, change := w.update(member, explained[i])
			deltas[i] += delta
			squares += member.v * delta * delta
			latest = max(latest, change)
			for j := 0; j < len(c.members) && c.correlations != nil; j++ {
				explained[j] += float64(c.correlations[i*maxCluster+j]) * roots[j] * roots[i] * delta
			}
		}
		if round == 0 {
			largest = latest
		}
		if c.correlations == nil || latest <= max(enough*largest, enough*w.tol) {
			break
		}
	}
	return largest, squares
}
