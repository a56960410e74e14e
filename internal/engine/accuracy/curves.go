package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
)

// byLink returns the samples from the least link to the largest.
func byLink(link []float64) []int {
	order := make([]int, len(link))
	floats.ArgsortStable(slices.Clone(link), order)
	return order
}

// ROC returns the shares of the controls and of the cases that lie at or above each value of a link, from (0, 0).
func (j *Judgement) ROC(link []float64) (controls, cases []float64) {
	controls, cases = []float64{0}, []float64{0}
	order := byLink(link)
	var x, y float64
	for k, i := range slices.Backward(order) {
		x += j.Weights[i] * (1 - j.Y[i])
		y += j.Weights[i] * j.Y[i]
		if k == 0 || link[order[k-1]] != link[i] {
			controls, cases = append(controls, x), append(cases, y)
		}
	}
	floats.Scale(1/x, controls)
	floats.Scale(1/y, cases)
	return controls, cases
}

// Group is some samples with much the same prediction.
type Group struct {
	family.Trait
	Link []float64
}

// Groups splits the samples into at most so many of about equal size, from the least link to the largest. Those
// with the same link stay together.
func (j *Judgement) Groups(most int) (groups []Group) {
	order := byLink(j.Link)
	for start := 0; start < len(order); {
		end := start + max(1, (len(order)-start)/(most-len(groups)))
		for end < len(order) && j.Link[order[end]] == j.Link[order[end-1]] {
			end++
		}
		groups = append(groups, Group{glm.Pick(j.Trait, order[start:end]), resample.Pick(j.Link, order[start:end])})
		start = end
	}
	return groups
}

// Expected returns the mean prediction.
func (g Group) Expected() float64 { return stat.Mean(Responses(g.Family, g.Link), g.Weights) }

// Observed returns the mean of the trait with a 95% interval. For a share of cases that is Wilson's, at the
// effective number of samples.
func (g Group) Observed() (value, lower, upper float64) {
	e := mean(g.Weights, g.Y)
	centre, margin := e.value, z95*e.se()
	if g.Family == family.Binomial {
		sum := floats.Sum(g.Weights)
		p, k := e.value, z95*z95*floats.Dot(g.Weights, g.Weights)/(sum*sum) // k = z²/n
		centre, margin = (p+k/2)/(1+k), math.Sqrt(k*p*(1-p)+k*k/4)/(1+k)
	}
	if lower = centre - margin; g.Family != family.Gaussian {
		lower = max(0, lower)
	}
	return e.value, lower, centre + margin
}

// KaplanMeier returns the group's event times, over all its strata, and Π (1 − d/r) up to each.
func (g Group) KaplanMeier() (times, survival []float64) {
	pooled := g.Trait
	pooled.Strata = nil
	var atRisk float64
	var surviving []float64
	for _, s := range stops(pooled) {
		switch w := g.Weights[s.sample]; s.kind {
		case leaves:
			atRisk -= w
		case joinsCensored:
			atRisk += w
		case hasEvent:
			if len(times) == 0 || times[len(times)-1] != s.time {
				times, surviving = append(times, s.time), append(surviving, 1)
			}
			// 1 − d/r is the product of these shares, over those who die at one time.
			surviving[len(surviving)-1] *= max(0, atRisk) / (max(0, atRisk) + w)
			atRisk += w
		}
	}
	slices.Reverse(times)
	slices.Reverse(surviving)
	return times, floats.CumProd(surviving, surviving)
}
