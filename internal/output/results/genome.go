package results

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

// hasPlaces reports whether a fair share of the features have positions.
func (t *Trait) hasPlaces() bool {
	placed, tried := 0, 0
	for j := 0; j < len(t.View.Features); j += len(t.View.Features)/100 + 1 {
		tried++
		if t.feature(t.View.Features[j]).HasPlace() {
			placed++
		}
	}
	return 4*placed > tried
}

// unplaced names the last part of a Manhattan plot, which has the features without a position.
const unplaced = "unplaced"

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

// manhattan plots the evidence along the genome. selected are the features to mark, the most notable first. The leads of
// the strongest loci are labelled.
func (t *Trait) manhattan(s *skyline, n names, selected []int32, yLabel string) *chart.Chart {
	const mostLabels = 15
	chromosomes := map[string]*chromosome{}
	locate := func(j int) (spot, bool) {
		f := t.feature(t.View.Features[j])
		name, mb := dataset.Chromosome(f.Chrom), float64(f.Pos)/1e6
		if math.IsNaN(s.strength(j)) {
			return spot{}, false
		}
		if !f.HasPlace() {
			name, f.Chrom, mb = unplaced, unplaced, 0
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
	for j := range t.View.Features {
		if !s.reaches(j, bits.TrailingZeros(uint(j))) {
			continue
		}
		if at, ok := locate(j); ok {
			background = append(background, at)
		}
	}
	dots := chart.Layer{Style: chart.Dots, Colour: chart.Orange}
	selected, labels := t.leadsFirst(n, selected)
	for k, id := range selected {
		j, _ := slices.BinarySearch(t.View.Features, id)
		at, ok := locate(j)
		if !ok {
			continue
		}
		marked = append(marked, at)
		dots.Name = "selected"
		if k < min(len(labels), mostLabels) {
			dots.Labels = append(dots.Labels, labels[k])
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
			return math.MaxInt - 3
		case "Y":
			return math.MaxInt - 2
		case unplaced:
			return math.MaxInt
		}
		return math.MaxInt - 1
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
	least := total / float64(2*len(order))
	gap := total * min(0.006, 0.2/float64(len(order)))
	if c := chromosomes[unplaced]; c != nil { // It needs room for its name.
		c.first, c.last = -0.05*total, 0.05*total
	}
	total = 0
	for _, c := range chromosomes {
		spare := max(0, least-(c.last-c.first)) / 2
		c.first, c.last = c.first-spare, c.last+spare
		total += c.last - c.first + gap
	}
	axis := chart.Axis{Label: "chromosome", Ticks: []chart.Tick{}}
	at := 0.0
	free := math.Inf(-1) // where the latest name ends
	for k, name := range order {
		c := chromosomes[name]
		c.start, c.shade = at, k%2
		at += c.last - c.first + gap
		// The plot is about 120 characters wide, and names need one between them.
		name = page.Clip(14, c.name)
		middle := c.start + (c.last-c.first)/2
		half := total * (float64(len(name)) + 0.5) / 240
		if middle-half >= free {
			axis.Ticks = append(axis.Ticks, chart.Tick{Value: middle, Label: name})
			free = middle + half
		}
	}
	axis.Include = []float64{0, at - gap}
	return axis
}
