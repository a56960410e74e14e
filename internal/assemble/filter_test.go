package assemble

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
)

const samples = 120

func table(features int, value func(i, j int) float64) [][]float64 {
	columns := make([][]float64, features)
	for j := range columns {
		for i := range samples {
			columns[j] = append(columns[j], value(i, j))
		}
	}
	return columns
}

// prepare returns the features that are kept, of which the first few have alleles, and the warnings.
func prepare(t *testing.T, columns [][]float64, withAlleles int, least Limits, read dataset.Options) (kept []int32, warnings string) {
	var arena store.Arena
	features, y := make(dataset.FeatureList, len(columns)), dataset.TextColumn{Name: "y"}
	set := &dataset.Set{Features: features, Matrix: store.Matrix{Samples: samples}}
	for j, values := range columns {
		if features[j].ID = fmt.Sprint("f", j); j < withAlleles {
			features[j].EffectAllele = "A"
		}
		set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(values))
	}
	for i := range samples {
		y.Cells = append(y.Cells, fmt.Sprint(i%7))
	}
	set.Text = []dataset.TextColumn{y}
	all, err := Load(t.Context(), study.Options{Set: set, PhenoNames: []string{"y"}, Read: read, Warn: func(m string) { warnings += m + "\n" }})
	if err != nil {
		t.Fatal(err)
	}
	trait, err := all.Trait(0)
	if err != nil {
		t.Fatal(err)
	}
	d, err := all.Design(t.Context(), trait, least)
	if err != nil {
		t.Fatal(err)
	}
	return d.X.Features, warnings
}

func TestFrequencyInEachCoding(t *testing.T) {
	// The frequencies are 2/120, 5/120, 6/120 and 40/120, and then those of the other allele.
	carriers := []int{2, 5, 6, 40, 118, 115, 114, 80}
	for _, c := range []struct {
		low, high float64
		warning   string
	}{{0, 2, ""}, {0, 1, "ploidy 1"}, {1, 2, "ploidy 1"}, {-1, 1, "from -1 to 1"}, {1, 3, "ploidy 2"}, {0, 4, "ploidy 4"}, {0, 6, "ploidy 6"}, {0.001, 1.999, ""}} {
		columns := table(len(carriers), func(i, j int) float64 {
			if i < carriers[j] {
				return c.high
			}
			return c.low
		})
		kept, warnings := prepare(t, columns, 0, Limits{Frequency: 0.05}, dataset.Options{})
		if !slices.Equal(kept, []int32{2, 3, 6, 7}) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%v keeps %v: %s", c, kept, warnings)
		}
	}
}

func TestCountByWhatIsKnown(t *testing.T) {
	columns := table(3, func(i, j int) float64 { return float64(max(0, 2-i) * (1 + j/2*10)) })
	if kept, warnings := prepare(t, columns, 1, Limits{Count: 12, CountIsDefault: true}, dataset.Options{}); !slices.Equal(kept, []int32{1, 2}) || warnings != "" {
		t.Errorf("the default keeps %v: %s", kept, warnings)
	}
	kept, warnings := prepare(t, columns, 1, Limits{Count: 12}, dataset.Options{})
	if !slices.Equal(kept, []int32{2}) || !strings.Contains(warnings, `not applied to 1 of the 2 features without alleles, such as "f2"`) {
		t.Errorf("--mac keeps %v: %s", kept, warnings)
	}
}

func TestCodesAmongFeatures(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	calls := func() float64 { return distuv.Binomial{N: 2, P: 0.15, Src: rng}.Rand() }
	measured := func() float64 { return 10 + rng.NormFloat64() }
	for _, c := range []struct {
		draw  func() float64
		codes []float64
	}{{calls, []float64{-9, 9, -1, 3, 5, -127, 99}}, {measured, []float64{-999, -999.9, -9, -1, 9999, -666, math.MinInt32}}} {
		for _, code := range c.codes {
			columns := table(40, func(i, j int) float64 {
				if j%20 == 7 && i%4 == 0 {
					return code
				}
				return c.draw()
			})
			text := dataset.FormatNumber(code)
			if _, warnings := prepare(t, columns, 0, Limits{}, dataset.Options{}); strings.Count(warnings, "\n") != 1 ||
				!strings.Contains(warnings, `"f7" (30 times)`) || !strings.Contains(warnings, "--missing "+text+",") {
				t.Errorf("%g: %q", code, warnings)
			}
			if _, warnings := prepare(t, columns, 0, Limits{}, dataset.Options{NotMissing: []string{text}}); warnings != "" {
				t.Errorf("%g is kept, but: %s", code, warnings)
			}
		}
	}
}

func TestOrdinaryTablesHaveNoCodes(t *testing.T) {
	const tables = 2
	rng := rand.New(rand.NewPCG(3, 4))
	counts := func(mean float64) float64 {
		return distuv.Poisson{Lambda: mean * math.Exp(rng.NormFloat64()), Src: rng}.Rand()
	}
	for name, value := range map[string]func(i, j int) float64{
		"counts":        func(_, j int) float64 { return counts(math.Exp(float64(j%29) / 4)) },
		"sparse counts": func(_, j int) float64 { return counts(float64(1+j%29) / 40) },
		"rounded":       func(_, _ int) float64 { return math.Round(3 * rng.NormFloat64()) },
		"heavy tails":   func(_, _ int) float64 { return math.Round(10*rng.NormFloat64()/rng.Float64()) / 10 },
		"copy numbers":  func(_, _ int) float64 { return max(-2, min(2, math.Round(0.7*rng.NormFloat64()))) },
		"centred calls": func(_, _ int) float64 { return float64(rng.IntN(3) - 1) },
		"scale of 0-3":  func(_, _ int) float64 { return min(3, counts(0.5)) },
		"scale of 1-5":  func(_, _ int) float64 { return float64(1 + rng.IntN(5)) },
	} {
		for _, features := range slices.Repeat([]int{30, 1000}, tables) {
			if _, warnings := prepare(t, table(features, value), 0, Limits{}, dataset.Options{}); warnings != "" {
				t.Errorf("%s, %d features: %s", name, features, warnings)
			}
		}
	}
}
