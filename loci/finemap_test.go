package loci_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"widesel/family"
	"widesel/loci"
)

var folder = flag.String("regions", "", "write the regions for testdata/susie.R to this `folder`")

// regions have 100 variants on chromosome 1, and other loci on chromosome 2 or next to those.
var regions = []struct {
	name           string
	effect         float64
	causes, others []int
}{
	{"one", 0.2, []int{25}, nil},
	{"three", 0.25, []int{22, 30, 68}, nil},
	{"beside", 0.22, []int{45, 52}, []int{105, 150}},
}

func regionCohort(t *testing.T, seed int) *cohort {
	c := newCohort(t, uint64(seed), 700, 160, 0.97, "1")
	for j := range c.pos {
		if c.pos[j] = int64(j+1) * 1000; j >= 100 {
			c.pos[j] += 1e7 * int64(j/20)
		}
	}
	c.finish(t)
	return c
}

// testdata/susie.tsv has susieR's sets and probabilities. testdata/susie.R says how they were made.
func TestProbabilitiesAreThoseOfSusieR(t *testing.T) {
	var got []string
	for seed, r := range regions {
		c := regionCohort(t, seed)
		y := c.trait(uint64(seed), r.effect, slices.Concat(r.causes, r.others)...)
		groups := must(c.Group(t.Context(), slices.Concat(r.causes, r.others)))
		for _, set := range must(c.FineMap(t.Context(), c.x, y, groups))[0] {
			for _, member := range set {
				got = append(got, fmt.Sprintln(r.name, member.Feature, set[0].Feature, member.PIP))
			}
		}
		if *folder != "" {
			columns := append([][]float64{y.Y}, c.filled[:100]...)
			for _, j := range r.others {
				columns = append(columns, c.filled[j])
			}
			text := strings.NewReplacer("] [", "\n", "[[", "", "]]", "\n").Replace(fmt.Sprint(columns))
			must(0, os.WriteFile(filepath.Join(*folder, r.name), []byte(text), 0o644))
		}
	}
	want := slices.Collect(strings.Lines(string(must(os.ReadFile("testdata/susie.tsv")))))
	slices.Sort(got)
	slices.Sort(want)
	if len(got) != len(want) || len(got) < 10 {
		t.Fatalf("the sets are\n%s, not\n%s", got, want)
	}
	for k := range got {
		ours, theirs := strings.Fields(got[k]), strings.Fields(want[k])
		var a, b float64
		must(fmt.Sscan(ours[3]+" "+theirs[3], &a, &b))
		if !slices.Equal(ours[:3], theirs[:3]) || math.Abs(a-b) > 0.002 {
			t.Errorf("%v, not %v", ours, theirs)
		}
	}
}

func TestIdenticalFeaturesShareTheirProbability(t *testing.T) {
	c := regionCohort(t, 5)
	c.columns[60], c.columns[80] = c.columns[25], slices.Clone(c.columns[25])
	for i, x := range c.columns[80] {
		c.columns[80][i] = 2 - x
	}
	c.finish(t)
	sets := must(c.FineMap(t.Context(), c.x, c.trait(5, 1, 25), []loci.Locus{{25}}))[0]
	if len(sets) != 1 || len(sets[0]) != 3 {
		t.Fatal(sets)
	}
	for _, member := range sets[0] {
		if math.Abs(member.PIP-1.0/3) > 0.02 || math.Abs(member.R2-1) > 1e-9 {
			t.Error(member)
		}
	}
}

func TestEveryKindOfTraitFindsItsCauses(t *testing.T) {
	for _, chrom := range []string{"1", ""} {
		c := newCohort(t, 6, 1500, 1300, 0.85, chrom)
		for j := range c.pos {
			c.pos[j] = int64(j+1) * 100 // The region is then more than can be mapped whole.
		}
		c.finish(t)
		measured := c.trait(6, 0.4, 25, 610)
		each := func(value func(i int, y float64) float64) (values []float64) {
			for i, y := range measured.Y {
				values = append(values, value(i, y))
			}
			return values
		}
		for name, y := range map[string]family.Trait{
			"weights": {Y: measured.Y, Weights: each(func(i int, _ float64) float64 { return float64(1 + i%4) })},
			"cases":   {Family: family.Binomial, Y: each(func(_ int, y float64) float64 { return min(1, max(0, math.Floor(y))) })},
			"counts":  {Family: family.Poisson, Y: each(func(_ int, y float64) float64 { return math.Floor(math.Exp(y / 2)) })},
			"survival": {Family: family.Cox, Y: each(func(_ int, y float64) float64 { return math.Exp(-y) }),
				Event: each(func(i int, _ float64) float64 { return float64(min(1, i%4)) })},
		} {
			groups := must(c.Group(t.Context(), []int{24, 611})) // neighbours of the causes
			var likeliest []int
			for _, set := range slices.Concat(must(c.FineMap(t.Context(), c.x, y, groups))...) {
				likeliest = append(likeliest, set[0].Feature)
			}
			if slices.Sort(likeliest); !reflect.DeepEqual(likeliest, []int{25, 610}) {
				t.Errorf("%s on %q: %v", name, chrom, likeliest)
			}
		}
	}
}

func TestNoiseHasNoSet(t *testing.T) {
	c := regionCohort(t, 7)
	if sets := must(c.FineMap(t.Context(), c.x, c.trait(7, 0), []loci.Locus{{25}, {150}})); len(sets) != 2 || sets[0] != nil || sets[1] != nil {
		t.Error(sets)
	}
}
