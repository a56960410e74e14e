package ploidy

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
)

// variants makes one for each chromosome, given as NAME or NAME:POS.
func variants(chroms string) (list dataset.FeatureList) {
	for word := range strings.FieldsSeq(chroms) {
		name, pos, _ := strings.Cut(word, ":")
		f := dataset.Feature{Chrom: name, EffectAllele: "A"}
		f.Pos, _ = strconv.ParseInt(pos, 10, 64)
		list = append(list, f)
	}
	return list
}

func TestLocate(t *testing.T) {
	for _, c := range []struct {
		chroms    string
		autosomes int
		want      string // X, Y and MT; the guesses; another species
	}{
		{"1 22 2L", 0, "[[] [] []] [] false"},
		{"chrX x PAR1 XY chrY chrM MT NC_000023.11 X_random", 0, "[[0 1 7] [4] [5 6]] [] false"},
		{"22 23 24 25 26 23", 0, "[[1 5] [2] [4]] [23 24 26] false"},
		{"22 23 24 25 26", 22, "[[1] [2] [4]] [] false"},
		{"X 25 26", 0, "[[0] [] [2]] [26] false"},
		{"23 24 26 29 30", 0, "[[] [] []] [] true"},
		{"23 26:900000", 0, "[[] [] []] [] true"},
		{"23 24 X", 0, "[[2] [] []] [] true"},
		{"23 29 30 31 32 33", 29, "[[2] [3] [5]] [] false"},
		{"19 20 23", 19, "[[1] [] [2]] [] false"},
	} {
		list := variants(c.chroms)
		g := Locate(dataset.Concat([]dataset.Features{list[:1], list[1:]}), c.autosomes)
		if got := fmt.Sprint(g.Variants[X:], g.Guessed, g.OtherSpecies); got != c.want {
			t.Errorf("%s: got %s, want %s", c.chroms, got, c.want)
		}
	}
	if g := Locate(dataset.FeatureList{{ID: "XIST", Chrom: "X"}}, 0); g.Variants[X] != nil {
		t.Error("a gene is taken for a variant")
	}
}

// cohort has ten males, ten females and four of unknown sex, with the same calls on X, Y and MT.
func cohort(t *testing.T, scale float64) (c *Cohort, warnings string) {
	nan := math.NaN()
	calls := []float64{0, 0, 0, 0, 2, 2, 2, 1, 1, nan, 0, 0, 0, 0, 0, 1, 1, 2, 2, nan, 0, 1, 2, 0}
	for i := range calls {
		calls[i] *= scale
	}
	column := new(store.Arena).Copy(calls)
	set := &dataset.Set{
		Matrix:   store.Matrix{Samples: len(calls), Columns: []store.Column{column, column, column}},
		Features: variants("X Y MT"),
		Text:     dataset.AppendSex(nil, strings.Split("111111111M222222222f0000", ""), "a.fam"),
	}
	c, err := NewCohort(t.Context(), job.Job{}, set, design.Sequence(3), 0, func(s string) { warnings += s })
	if err != nil {
		t.Fatal(err)
	}
	return c, warnings
}

// The counts are from plink2 --freq counts --missing variant-only.
func TestTalliesAgreeWithPlink(t *testing.T) {
	for _, scale := range []float64{1, 0.5} { // calls, and dosages
		c, _ := cohort(t, scale)
		got, err := c.Tallies(t.Context(), job.Job{}, design.Sequence(24))
		want := map[int32]store.Tally{
			0: {Effect: 13 * scale, Alleles: 35, Observed: 22, Samples: 24},
			1: {Effect: 4 * scale, Alleles: 9, Observed: 9, Samples: 10},
			2: {Effect: 8.5 * scale, Alleles: 22, Observed: 22, Samples: 24},
		}
		if err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got %v and %v, want %v", got, err, want)
		}
	}
}

func TestOnlyTestedSamplesHaveValues(t *testing.T) {
	c, warnings := cohort(t, 1)
	values := make([]float64, 24)
	for j, want := range []int{18, 9, 22} { // OBS_CT of plink2 --glm
		c.Matrix.Columns[j].Values(values)
		if got := 24 - strings.Count(fmt.Sprint(values), "NaN"); got != want {
			t.Errorf("column %d has %d values, want %d", j, got, want)
		}
	}
	if !strings.Contains(warnings, "4 of DATA's 24 samples have no known sex") {
		t.Error(warnings)
	}
	if got := fmt.Sprint(c.SexValues([]int32{0, 1, 2, 10, 20}), c.SexValues([]int32{0, 1, 20})); got != "[1 1 1 2 1.25] []" {
		t.Error(got)
	}
}
