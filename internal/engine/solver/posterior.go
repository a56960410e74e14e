package solver

import (
	"math"
	"slices"
	"sort"
)

// posterior is the logarithm of a density on the line, up to a constant.
type posterior func(u float64) float64

// central returns the interval that leaves (1 − level)/2 on either side. The density has its corners and modes at or between
// the anchors, and scale is at least about its width. Both bounds are NaN if the density is past the precision of a float.
func (logDensity posterior) central(level, scale float64, anchors ...float64) (lower, upper float64) {
	const cells = 400 // between one knot and the next
	knots, peak := logDensity.knots(scale, anchors)
	edges, below := knots[:1:1], []float64{0}
	height := math.Exp(logDensity(knots[0]) - peak)
	for k := 1; k < len(knots); k++ {
		width := (knots[k] - knots[k-1]) / cells
		for cell := 1; cell <= cells; cell++ { // by Simpson's rule
			edge := knots[k-1] + float64(cell)*width
			middle, next := math.Exp(logDensity(edge-width/2)-peak), math.Exp(logDensity(edge)-peak)
			below = append(below, below[len(below)-1]+width*(height+4*middle+next)/6)
			edges, height = append(edges, edge), next
		}
	}
	quantile := func(share float64) float64 {
		mass := share * below[len(below)-1]
		k := min(max(sort.SearchFloat64s(below, mass), 1), len(below)-1)
		part := (mass - below[k-1]) / (below[k] - below[k-1])
		// Within a cell, the logarithm of the density is taken to be a straight line.
		if rise := logDensity(edges[k]) - logDensity(edges[k-1]); math.Abs(rise) > 1e-9 {
			part = math.Log1p(part*math.Expm1(rise)) / rise
		}
		return edges[k-1] + part*(edges[k]-edges[k-1])
	}
	lower, upper = quantile((1-level)/2), quantile((1+level)/2)
	if width := upper - lower; !(width >= 0) || math.IsInf(width, 0) {
		return math.NaN(), math.NaN()
	}
	return lower, upper
}

// knots returns the anchors that have any mass near them, between two ends beyond which there is none. peak is the highest of
// their logarithms.
func (logDensity posterior) knots(scale float64, anchors []float64) (knots []float64, peak float64) {
	const negligible = 30
	peak = math.Inf(-1)
	for _, u := range anchors {
		peak = max(peak, logDensity(u))
	}
	anchors = slices.DeleteFunc(anchors, func(u float64) bool { return logDensity(u) < peak-negligible })
	slices.Sort(anchors)
	end := func(from, step float64) float64 {
		for logDensity(from+step/2) < peak-negligible { // Where the data say next to nothing, the penalty alone sets the width.
			step /= 2
		}
		for logDensity(from+step) > peak-negligible {
			step *= 2
		}
		return from + step
	}
	first, last := end(anchors[0], -1e-6*scale), end(anchors[len(anchors)-1], 1e-6*scale)
	return slices.Concat([]float64{first}, slices.Compact(anchors), []float64{last}), peak
}
