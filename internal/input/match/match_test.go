package match

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// feature reads "ID CHROM POS OTHER EFFECT", and any values that follow.
func feature(line string) (f dataset.Feature, values []float64) {
	w := strings.Fields(line)
	pos, _ := strconv.ParseInt(w[2], 10, 64)
	for _, cell := range w[5:] {
		x, _ := strconv.ParseFloat(cell, 64)
		values = append(values, x)
	}
	return dataset.Feature{ID: w[0], Chrom: w[1], Pos: pos, OtherAllele: w[3], EffectAllele: w[4]}, values
}

// apply finds columns among the wanted features of data, parted by semicolons, and prints their values with 9
// for a gap, and then the counts of gaps.
func apply(columns []Column, data string, text []dataset.TextColumn) (result, warnings string) {
	x := NewIndex(columns)
	set := &dataset.Set{Text: text}
	var arena store.Arena
	var list dataset.FeatureList
	var features, rows []int32
	for line := range strings.SplitSeq(data, ";") {
		f, values := feature(line)
		if set.Matrix.Samples = len(values); x.Wants(f) {
			features = append(features, int32(len(list)))
			list = append(list, f)
			set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(values))
		}
	}
	set.Features = list
	for row := range int32(set.Matrix.Samples) {
		rows = append(rows, row)
	}
	m, err := x.Match(set, rows, features, func(s string) { warnings += s })
	if err != nil {
		return "none", warnings
	}
	for k := range columns {
		values := make([]float64, len(rows))
		m.Values(values, k, 9, 0)
		result += fmt.Sprint(values)
	}
	return result + fmt.Sprint(" ", m.Filled), warnings
}

func TestOtherSpellings(t *testing.T) {
	const byPlace, assumed = "another ID", "do not show which allele"
	for _, c := range []struct{ model, data, want, warning string }{
		{"v 1 5 A G", "v 01 5 A G 0 1", "[0 1] [0 0]", ""},
		{"v 1 5 A G", "w Chr01 5 A G 0 1", "[0 1] [0 0]", byPlace},
		{"v chr1 5 A G", "v NC_000001.11 5 A G 0 1", "[0 1] [0 0]", ""},
		{"v 23 5 A G", "v NC_000023.10 5 A G 0 1", "[0 1] [0 0]", ""},
		{"v 26 5 A G;w chrM 6 A G", "v NC_012920.1 5 A G 0 2;w MT 6 A G 2 0", "[0 2][2 0] [0 0]", ""},
		{"v 1 5 A G", "w 10 5 A G 0 1;w NC_000067.7 5 A G 0 1", "none", ""},

		// Genes have a place but no alleles.
		{"g 1 5 . .;h 1 9 . .", "other 1 5 . . 3 4;h 1 9 . . 1 2", "[9 9][1 2] [1 1]", "absent"},
		{"g 1 5 . .", "rs1 1 5 A G 0 1", "none", ""},
		{"g 1 5 . .;h 1 5 . .", "h 1 5 . . 3 4;g 1 5 . . 1 2", "[1 2][3 4] [0 0]", ""},
		{"g 1 5 . .", "other 1 5 . . 3 4;G 1 5 . . 1 2", "[1 2] [0 0]", byPlace},

		// Padding.
		{"v 1 5 A G", "v 1 5 ATT A 1 0;v 1 5 ATT GTT 0 1", "[0 1] [0 0]", ""},
		{"v 1 5 G A", "v 1 5 ATT A 1 0;v 1 5 ATT GTT 1 1", "[0 1] [0 0]", ""},
		{"v 1 5 AT A;w 1 5 A AT", "v 1 5 ATT AT 1 0;w 1 5 ATT ATTT 0 2", "[1 0][0 2] [0 0]", ""},
		{"v 1 5 ATT GTT", "v 1 5 A G 0 1", "[0 1] [0 0]", ""},
		{"v 1 6 G A", "w 1 5 CAT C 1 0;w 1 5 CAT CGT 0 1", "[1 1] [0 0]", byPlace},
		{"v 1 5 A G", "v 1 5 AT GT 1 1;v 1 5 A G 0 1", "[0 1] [0 0]", ""},
		{"v 1 5 A G", "v 1 5 AT GC 1 1", "none", ""},

		// Reference calls.
		{"v 1 5 G A", "v 1 5 G <NON_REF> 0 0", "[0 0] [0 0]", ""},
		{"v 1 5 A G", "v 1 5 G <*> 0 0", "[2 2] [0 0]", ""},
		{"v 1 5 G A", "v 1 5 G <*> 0 1", "[0 9] [0 1]", "lack most"},
		{"v 1 5 G A", "v 1 5 G <*> 0 0;. 1 5 G A 1 2", "[1 2] [0 0]", byPlace},
		{"v 1 5 A G", "v 1 5 G C 1 0;v 1 5 G <*> 0 0", "[1 2] [0 0]", ""},
		{"v 1 5 G A;v 1 5 G T", "v 1 5 G <*> 0 0", "[0 0][0 0] [0 0]", ""},
		{"v 1 5 GT G", "v 1 5 G <*> 0 0", "[0 0] [0 0]", assumed},
		{"v 1 5 C T", "v 1 5 G <*> 0 0", "none", ""},
		{"v 1 5 G A;w 1 9 C T", ". 1 2 T <*:END=9> 0 0", "[0 0][0 0] [0 0]", assumed},
		{"v 1 5 G A;w 1 9 C T", ". 1 2 T <*:END=8> 0 NaN;. 2 2 T <*:END=20> 0 0", "[0 9][9 9] [1 2]", "absent"},
	} {
		var columns []Column
		for line := range strings.SplitSeq(c.model, ";") {
			f, _ := feature(line)
			columns = append(columns, Column{Feature: f})
		}
		got, warnings := apply(columns, c.data, nil)
		if got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s in %s: got %s and %q, want %s and %q", c.model, c.data, got, warnings, c.want, c.warning)
		}
	}
}

func TestYIsReadAsItWasFitted(t *testing.T) {
	const data = "y Y 5 A G 2 0 0 NaN"
	f, _ := feature(data)
	sex := dataset.AppendSex(nil, []string{"1", "2", "0", "1"}, "a.fam")
	for _, c := range []struct {
		malesOnly bool
		text      []dataset.TextColumn
		want      string
	}{
		{true, sex, "[2 9 9 9] [0 0 1 1]"},
		{false, sex, "[2 0 0 9] [0 0 0 1]"},
		{true, nil, "[2 0 0 9] [0 0 0 1]"},
	} {
		got, warnings := apply([]Column{{Feature: f, MalesOnly: c.malesOnly}}, data, c.text)
		if got != c.want || strings.Contains(warnings, "no sample's sex") != (c.text == nil) {
			t.Errorf("got %s and %q, want %s", got, warnings, c.want)
		}
	}
}
