package match

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// strandStudy is a model of 400 A/G and 400 A/T variants, applied to a population that has drifted from that of the fit.
type strandStudy struct {
	samples int
	drift   float64
	// These say which kinds of variant DATA has on the other strand.
	plainFlipped, ambiguousFlipped, sameStrand bool
}

// misread returns how many A/T variants are read on the wrong strand: of all, and of those whose minor allele is under 30%.
func (s strandStudy) misread(t *testing.T) (all, evident int, warnings string) {
	const variants = 800
	rng := rand.New(rand.NewPCG(3, 4))
	var columns []Column
	var list dataset.FeatureList
	var truth [][]float64
	var arena store.Arena
	set := &dataset.Set{Matrix: store.Matrix{Samples: s.samples}}
	for j := range variants {
		f, isAmbiguous := 0.05+0.9*rng.Float64(), j%2 == 1
		g := distuv.Beta{Alpha: f * (1 - s.drift) / s.drift, Beta: (1 - f) * (1 - s.drift) / s.drift, Src: rng}.Rand()
		counts, written := make([]float64, s.samples), make([]float64, s.samples)
		fitted := dataset.Feature{ID: fmt.Sprint("v", j), EffectAllele: "A", OtherAllele: map[bool]string{false: "G", true: "T"}[isAmbiguous]}
		data := fitted
		if isAmbiguous && s.ambiguousFlipped || !isAmbiguous && s.plainFlipped {
			data.EffectAllele, data.OtherAllele = complements[data.EffectAllele], complements[data.OtherAllele]
		}
		if j%3 == 0 {
			data.EffectAllele, data.OtherAllele = data.OtherAllele, data.EffectAllele
		}
		for i := range counts {
			counts[i] = distuv.Binomial{N: 2, P: g, Src: rng}.Rand()
			if written[i] = counts[i]; j%3 == 0 {
				written[i] = 2 - counts[i]
			}
		}
		columns, list, truth = append(columns, Column{Feature: fitted, Mean: 2 * f}), append(list, data), append(truth, counts)
		set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(written))
	}
	set.Features = list
	x := NewIndex(columns)
	x.SameStrand = s.sameStrand
	m, err := x.Match(set, design.Sequence(s.samples), design.Sequence(variants), func(s string) { warnings += s })
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, s.samples)
	for k, c := range columns {
		if m.Values(values, k, 0, 0); fmt.Sprint(values) != fmt.Sprint(truth[k]) {
			if all++; c.Mean < 0.6 || c.Mean > 1.4 {
				evident++
			}
		}
	}
	return all, evident, warnings
}

func TestAFileOnTheSameStrandIsLeftAlone(t *testing.T) {
	for _, s := range []strandStudy{{samples: 1, drift: 0.001}, {samples: 25, drift: 0.001}, {samples: 500, drift: 0.001}, {samples: 500, drift: 0.2}} {
		if all, _, warnings := s.misread(t); all > 0 || warnings != "" {
			t.Errorf("%+v: %d are misread, with the warnings %q", s, all, warnings)
		}
	}
}

func TestAFileOnTheOtherStrandIsTurnedWhole(t *testing.T) {
	for _, s := range []strandStudy{{samples: 1, drift: 0.001}, {samples: 500, drift: 0.1}} {
		s.plainFlipped, s.ambiguousFlipped = true, true
		if all, _, warnings := s.misread(t); all > 0 || !strings.Contains(warnings, "--same-strand") {
			t.Errorf("%+v: %d are misread, with the warnings %q", s, all, warnings)
		}
	}
}

func TestFrequenciesShowTheStrandWhenNoOtherVariantDoes(t *testing.T) {
	s := strandStudy{samples: 500, drift: 0.001, ambiguousFlipped: true}
	if _, evident, warnings := s.misread(t); evident > 0 || !strings.Contains(warnings, "cannot tell their strand") {
		t.Errorf("%d with a clear frequency are misread, with the warnings %q", evident, warnings)
	}
	s.sameStrand = true
	if all, _, warnings := s.misread(t); all != 400 || warnings != "" {
		t.Errorf("SameStrand leaves %d of 400 as they are, with the warnings %q", all, warnings)
	}
}
