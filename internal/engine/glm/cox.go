package glm

import (
	"cmp"
	"math"
	"slices"
)

// riskSets evaluates Cox's partial likelihood with Breslow's ties, in O(n) after one sort.
//
// Event times are numbered from the earliest, starting at 1. A sample's rank is the number of the last
// event time at which it is at risk, or 0, so the risk set of time k is the samples with rank ≥ k.
type riskSets struct {
	event  []float64
	rank   []int32
	deaths []float64 // by time

	shift  float64   // the largest η of a sample at risk
	hazard []float64 // by sample: exp(η − shift)
	total  []float64 // by time: the hazard of the risk set
	work   []float64 // by time
}

func newRiskSets(time, event []float64) *riskSets {
	var times []float64
	for i, t := range time {
		if event[i] != 0 {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	size := len(times) + 1
	r := &riskSets{event: event, rank: make([]int32, len(time)), hazard: make([]float64, len(time)),
		deaths: make([]float64, size), total: make([]float64, size), work: make([]float64, size)}
	for i, t := range time {
		k, found := slices.BinarySearchFunc(times, t, cmp.Compare)
		if found {
			k++
		}
		r.rank[i] = int32(k)
		r.deaths[k] += event[i]
	}
	return r
}

// overRiskSets turns sums by rank into sums over risk sets.
func overRiskSets(sums []float64) {
	for k := len(sums) - 2; k > 0; k-- {
		sums[k] += sums[k+1]
	}
}

// accumulate sets work[k] to the sum, over the events up to time k, of term(time) / total[time].
func (r *riskSets) accumulate(term func(k int) float64) {
	r.work[0] = 0
	for k := 1; k < len(r.work); k++ {
		r.work[k] = r.work[k-1] + r.deaths[k]*term(k)/r.total[k]
	}
}

func (r *riskSets) update(eta, score, weight []float64) (deviance float64) {
	r.shift = math.Inf(-1)
	for i, k := range r.rank {
		if k > 0 && eta[i] > r.shift {
			r.shift = eta[i]
		}
	}
	for i, k := range r.rank {
		if k > 0 {
			r.hazard[i] = math.Exp(eta[i] - r.shift)
			deviance -= 2 * r.event[i] * (eta[i] - r.shift)
		}
	}
	r.sumHazards()
	if r.total[len(r.total)-1] < 1e-140 { // its square must not underflow
		return math.Inf(1)
	}
	for k := 1; k < len(r.total); k++ {
		deviance += 2 * r.deaths[k] * math.Log(r.total[k])
	}
	r.weigh(weight)
	for i, event := range r.event {
		score[i] = event - weight[i]
	}
	return deviance
}

func (r *riskSets) sumHazards() {
	clear(r.total)
	for i, k := range r.rank {
		r.total[k] += r.hazard[i]
	}
	overRiskSets(r.total)
}

// weigh sets each sample's weight to Σ π over the events.
func (r *riskSets) weigh(weight []float64) {
	r.accumulate(func(int) float64 { return 1 })
	for i, k := range r.rank {
		weight[i] = r.hazard[i] * r.work[k]
	}
}

// coupling sets dst to Σ π πᵀ d over the events, π being the shares of the hazard in the risk set.
func (r *riskSets) coupling(dst, d []float64) {
	clear(r.work)
	for i, k := range r.rank {
		r.work[k] += r.hazard[i] * d[i]
	}
	overRiskSets(r.work)
	r.accumulate(func(k int) float64 { return r.work[k] / r.total[k] })
	for i, k := range r.rank {
		dst[i] = r.hazard[i] * r.work[k]
	}
}

// coupledSquare returns Σ (πᵀx)² over the events, using sums, which has room for each time. It changes
// nothing else, so calls may overlap.
func (r *riskSets) coupledSquare(x, sums []float64) (square float64) {
	clear(sums)
	for i, k := range r.rank {
		sums[k] += r.hazard[i] * x[i]
	}
	for k, sum := len(sums)-1, 0.0; k > 0; k-- {
		sum += sums[k]
		mean := sum / r.total[k]
		square += r.deaths[k] * mean * mean
	}
	return square
}

// lessSquares turns the weights Σ π into Σ π (1 − π).
func (r *riskSets) lessSquares(weights []float64) {
	r.accumulate(func(k int) float64 { return 1 / r.total[k] })
	for i, k := range r.rank {
		weights[i] = max(0, weights[i]-r.hazard[i]*r.hazard[i]*r.work[k])
	}
}
