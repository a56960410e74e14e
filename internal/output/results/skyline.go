package results

import (
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/tail"
	"widesel/internal/output/chart"
)

// skyline is the evidence for each of a view's Features, thinned to what a plot can show.
type skyline struct {
	// strength rises with a feature's evidence, or is NaN. height turns it into −log10 p.
	strength func(j int) float64
	height   func(strength float64) float64
	// sample has the strength of some evenly spaced features, strongest first.
	sample []float64
	// A feature whose number ends in k zero bits is drawn if it reaches cutoffs[k], or if there is none.
	// Each lets twice as many through as the one before, which keeps the density of dots even.
	cutoffs []float64
}

func newSkyline(count int, strength func(j int) float64, height func(float64) float64) *skyline {
	const allDrawn = 8000 // of the strongest, at most
	s := &skyline{strength: strength, height: height}
	for j := 0; j < count; j += count/allDrawn | 1 {
		if x := strength(j); !math.IsNaN(x) {
			s.sample = append(s.sample, x)
		}
	}
	slices.Sort(s.sample)
	slices.Reverse(s.sample)
	for halvings := bits.Len(uint(count / allDrawn)); halvings > 0 && s.sample != nil; halvings-- {
		s.cutoffs = append(s.cutoffs, s.sample[len(s.sample)>>halvings])
	}
	return s
}

// reaches reports whether the j-th feature passes the cutoff of a level.
func (s *skyline) reaches(j, level int) bool {
	if level >= len(s.cutoffs) {
		return !math.IsNaN(s.strength(j))
	}
	return s.strength(j) > s.cutoffs[level]
}

// chiSquareHeight returns −log10 p of a χ² with one degree of freedom.
func chiSquareHeight(square float64) float64 { return -tail.ChiSquare(square) / math.Ln10 }

// quantiles plots the heights of some tests against those expected if all were noise.
func (s *skyline) quantiles(count, tested int) *chart.Chart {
	var top []float64
	for j := range count {
		if s.reaches(j, 0) {
			top = append(top, s.strength(j))
		}
	}
	slices.Sort(top)
	slices.Reverse(top)
	// The strongest are dots, and the rest a line through ranks that are evenly spaced on the plot.
	const apart = 100
	dots := chart.Layer{Name: "features", Style: chart.Dots, Colour: chart.Blue}
	line := chart.Layer{Style: chart.Line, Colour: chart.Blue}
	for rank := 0; rank < tested; rank += 1 + rank/apart {
		strength := s.sample[rank*len(s.sample)/tested]
		if rank < len(top) {
			strength = top[rank]
		}
		x, y := -math.Log10((float64(rank)+0.5)/float64(tested)), s.height(strength)
		if rank <= apart {
			dots.X, dots.Y = append(dots.X, x), append(dots.Y, y)
		}
		if rank >= apart {
			line.X, line.Y = append(line.X, x), append(line.Y, y)
		}
	}
	diagonal := []float64{0, math.Log10(2 * float64(tested))}
	return &chart.Chart{X: chart.Axis{Label: "expected −log10 p"}, Y: chart.Axis{Label: "observed −log10 p"},
		Layers: []chart.Layer{{Name: "if all were noise", Style: chart.Dashed, Colour: chart.Ink, X: diagonal, Y: diagonal}, line, dots}}
}

// thinning says which features a plot leaves out.
func (s *skyline) thinning() string {
	if s.cutoffs == nil {
		return ""
	}
	return " Where weak features crowd each other, a sample of them is drawn."
}
