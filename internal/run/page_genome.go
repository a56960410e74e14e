package run

import (
	"cmp"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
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

// hasPlaces reports whether a fair share of the features have positions.
func (t *trait) hasPlaces() bool {
	placed, tried := 0, 0
	for j := 0; j < len(t.view.Features); j += len(t.view.Features)/100 + 1 {
		if tried++; t.run.study.Set.Features.At(int(t.view.Features[j])).HasPlace() {
			placed++
		}
	}
	return 4*placed > tried
}

// spot is a feature on a Manhattan plot.
type spot struct {
	chrom       *chromosome
	pos, height float64
}

// chromosome is the stretch of one that has spots, and where it starts on the plot.
type chromosome struct {
	name               string
	first, last, start float64
	shade              int
}

func (s spot) x() float64 { return s.chrom.start + s.pos - s.chrom.first }

// manhattan plots the evidence along the genome. selected are the features to mark, the most notable first.
func (t *trait) manhattan(s *skyline, n names, selected []int32, yLabel string) *chart.Chart {
	chromosomes := map[string]*chromosome{}
	locate := func(j int) (spot, bool) {
		f := t.run.study.Set.Features.At(int(t.view.Features[j]))
		name, mb := dataset.Chromosome(f.Chrom), float64(f.Pos)/1e6
		if !f.HasPlace() || math.IsNaN(s.strength(j)) {
			return spot{}, false
		}
		c := chromosomes[name]
		if c == nil {
			c = &chromosome{name: strings.TrimPrefix(f.Chrom, "chr"), first: mb, last: mb}
			chromosomes[name] = c
		}
		c.first, c.last = min(c.first, mb), max(c.last, mb)
		return spot{c, mb, s.height(s.strength(j))}, true
	}
	var background, marked []spot
	for j := range t.view.Features {
		if !s.reaches(j, bits.TrailingZeros(uint(j))) {
			continue
		}
		if at, ok := locate(j); ok {
			background = append(background, at)
		}
	}
	dots := chart.Layer{Style: chart.Dots, Colour: chart.Orange}
	for _, id := range selected {
		j, _ := slices.BinarySearch(t.view.Features, id)
		if at, ok := locate(j); ok {
			if marked, dots.Name = append(marked, at), "selected"; len(marked) <= 12 {
				dots.Labels = append(dots.Labels, page.Clip(24, n.of(id)))
			}
		}
	}
	c := &chart.Chart{Wide: true, X: layOut(chromosomes), Y: chart.Axis{Label: yLabel, Include: []float64{0}}}
	c.Add(chart.Layer{Style: chart.Cloud, Colour: chart.Slate}, chart.Layer{Style: chart.Cloud, Colour: chart.Mist},
		chart.Layer{Style: chart.Cloud, Colour: chart.Orange}, dots)
	add := func(layer int, at spot) {
		l := &c.Layers[layer]
		l.X, l.Y = append(l.X, at.x()), append(l.Y, at.height)
	}
	for _, at := range background {
		add(at.chrom.shade, at)
	}
	for k, at := range marked {
		if k < page.MaxRows {
			add(3, at)
		} else {
			add(2, at)
		}
	}
	return c
}

// layOut puts the chromosomes side by side, those with numbers first, and returns their axis.
func layOut(chromosomes map[string]*chromosome) chart.Axis {
	number := func(name string) int {
		if k, err := strconv.Atoi(name); err == nil {
			return k
		}
		switch name {
		case "X":
			return math.MaxInt - 2
		case "Y":
			return math.MaxInt - 1
		}
		return math.MaxInt
	}
	order := slices.SortedFunc(maps.Keys(chromosomes), func(a, b string) int {
		return cmp.Or(cmp.Compare(number(a), number(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
	if len(order) == 1 {
		only := chromosomes[order[0]]
		only.start = only.first
		return chart.Axis{Label: "position on chromosome " + page.Clip(30, only.name) + " (Mb)"}
	}
	total := 1e-6
	for _, c := range chromosomes {
		total += c.last - c.first
	}
	// A few scattered features must not be squeezed into a corner by one long chromosome.
	least, gap := total/float64(2*len(order)), total*min(0.006, 0.2/float64(len(order)))
	total = 0
	for _, c := range chromosomes {
		spare := max(0, least-(c.last-c.first)) / 2
		c.first, c.last = c.first-spare, c.last+spare
		total += c.last - c.first + gap
	}
	axis, at, free := chart.Axis{Label: "chromosome", Ticks: []chart.Tick{}}, 0.0, math.Inf(-1)
	for k, name := range order {
		c := chromosomes[name]
		c.start, c.shade = at, k%2
		at += c.last - c.first + gap
		// The plot is about 120 characters wide, and names need one between them.
		name = page.Clip(14, c.name)
		if middle, half := c.start+(c.last-c.first)/2, total*(float64(len(name))+0.5)/240; middle-half >= free {
			axis.Ticks, free = append(axis.Ticks, chart.Tick{Value: middle, Label: name}), middle+half
		}
	}
	axis.Include = []float64{0, at - gap}
	return axis
}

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
	dots, line := chart.Layer{Name: "features", Style: chart.Dots, Colour: chart.Blue}, chart.Layer{Style: chart.Line, Colour: chart.Blue}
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
