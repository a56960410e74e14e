package tail

import (
	"cmp"
	"math"
	"slices"
)

// The most levels that summarise a feature, and the residuals.
const (
	FeatureLevels  = 12
	ResidualLevels = 28
)

// Histogram summarises n values, standardised to mean 0 and variance 1, by a few levels in ascending order.
// The extremes, which decide a tail, keep levels of their own.
type Histogram struct {
	levels []level
	n      int
}

// level is some neighbouring values.
type level struct {
	count           int
	mean, low, high float64
	squares         float64 // about the mean
}

// spread returns how far a value of the level may be from its mean.
func (l *level) spread() float64 { return max(l.high-l.mean, l.mean-l.low) }

// merged returns the level that holds the values of l and of the next one up.
func (l *level) merged(next *level) level {
	count := l.count + next.count
	mean := (float64(l.count)*l.mean + float64(next.count)*next.mean) / float64(count)
	return level{count, mean, l.low, next.high, l.squares + next.squares + l.loss(next)}
}

// loss returns the sum of squares that merging two levels would hide.
func (l *level) loss(next *level) float64 {
	a, b := float64(l.count), float64(next.count)
	gap := next.mean - l.mean
	return a * b / (a + b) * gap * gap
}

// FromCounts returns the histogram of a few standardised values, each with the number of samples that have it.
func FromCounts(values []float64, counts []int) Histogram {
	var h Histogram
	for i, value := range values {
		if counts[i] > 0 {
			h.levels = append(h.levels, level{count: counts[i], mean: value, low: value, high: value})
			h.n += counts[i]
		}
	}
	slices.SortFunc(h.levels, func(a, b level) int { return cmp.Compare(a.mean, b.mean) })
	h.reduce(len(h.levels))
	return h
}

// Summarise standardises some values, which must vary, and returns their histogram with at most so many levels.
func Summarise(values []float64, most int) Histogram {
	n := float64(len(values))
	mean, squares := 0.0, 0.0
	for _, value := range values {
		mean += value
	}
	mean /= n
	for _, value := range values {
		squares += (value - mean) * (value - mean)
	}
	inverseSD := 1 / math.Sqrt(squares/n)

	// First the values go into narrow cells, as sums. That needs no sorting.
	var cells [2 * cellsEachSide]level
	for _, value := range values {
		x := (value - mean) * inverseSD
		c := &cells[cellOf(x)]
		if c.count == 0 || x < c.low {
			c.low = x
		}
		if c.count == 0 || x > c.high {
			c.high = x
		}
		c.count++
		c.mean += x
		c.squares += x * x
	}
	h := Histogram{n: len(values)}
	for _, c := range cells[:] {
		if c.count > 0 {
			c.mean /= float64(c.count)
			c.squares = max(0, c.squares-float64(c.count)*c.mean*c.mean)
			h.levels = append(h.levels, c)
		}
	}
	h.reduce(most)
	return h
}

// A standardised value is at most √n, which is under 2¹². Each doubling of 1 + |x| has 16 cells.
const cellsEachSide = 12 * 16

func cellOf(x float64) int {
	const one = 1023 << 4
	k := min(int(math.Float64bits(1+math.Abs(x))>>48)-one, cellsEachSide-1)
	if x < 0 {
		return cellsEachSide - 1 - k
	}
	return cellsEachSide + k
}

// reduce merges neighbouring levels until there are at most so many, and no two are all but the same.
//
// The pair to merge is that with the least loss, as in Ward's clustering, but weighed by 1 + x². A tail is reached
// by drawing extreme values far more often than their share, so what is hidden among those matters more.
func (h *Histogram) reduce(most int) {
	negligible := 1e-4 * float64(h.n)
	cost := func(k int) float64 {
		a, b := &h.levels[k], &h.levels[k+1]
		return a.loss(b) * (1 + min(a.mean*a.mean, b.mean*b.mean))
	}
	costs := make([]float64, len(h.levels)-1)
	for k := range costs {
		costs[k] = cost(k)
	}
	for len(h.levels) > 2 {
		k := 0
		for other, c := range costs {
			if c < costs[k] {
				k = other
			}
		}
		if len(h.levels) <= most && costs[k] > negligible {
			return
		}
		h.levels[k] = h.levels[k].merged(&h.levels[k+1])
		h.levels = slices.Delete(h.levels, k+1, k+2)
		costs = slices.Delete(costs, k, k+1)
		for near := max(k-1, 0); near <= k && near < len(costs); near++ {
			costs[near] = cost(near)
		}
	}
}

// variance returns that of the levels' means, which is a little under 1.
func (h *Histogram) variance() float64 {
	sum := 0.0
	for _, l := range h.levels {
		sum += float64(l.count) * l.mean * l.mean
	}
	return sum / float64(h.n)
}

// mode returns the position of the level with the most values.
func (h *Histogram) mode() (at int) {
	for k, l := range h.levels {
		if l.count > h.levels[at].count {
			at = k
		}
	}
	return at
}

// mirrored returns the histogram of the values' negatives.
func (h *Histogram) mirrored() Histogram {
	out := Histogram{levels: make([]level, len(h.levels)), n: h.n}
	for k, l := range h.levels {
		out.levels[len(h.levels)-1-k] = level{l.count, -l.mean, -l.high, -l.low, l.squares}
	}
	return out
}

// Shape is the third and fourth moments of standardised values. For a normal distribution they are 0 and 3.
type Shape struct{ Skewness, Kurtosis float64 }

// ShapeOf returns the shape of some values, which must vary.
func ShapeOf(values []float64) Shape {
	n := float64(len(values))
	mean := 0.0
	for _, value := range values {
		mean += value
	}
	mean /= n
	largest := max(slices.Max(values)-mean, mean-slices.Min(values)) // so that no power overflows
	var second, third, fourth float64
	for _, value := range values {
		x := (value - mean) / largest
		second += x * x
		third += x * x * x
		fourth += x * x * x * x
	}
	return Shape{math.Sqrt(n) * third / math.Pow(second, 1.5), n * fourth / (second * second)}
}
