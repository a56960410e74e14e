package ploidy

import (
	"math/rand/v2"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

func TestOnlyGenotypesAreTakenForCalls(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	mark := func(p float64) float64 {
		if rng.Float64() < p {
			return 1
		}
		return 0
	}
	for name, c := range map[string]struct {
		value func(p float64) float64
		want  bool
	}{
		"outbred":           {func(p float64) float64 { return mark(p) + mark(p) }, true},
		"mostly rare":       {func(p float64) float64 { return mark(p*p*p*p*p*p) + mark(p*p*p*p*p*p) }, true},
		"inbred":            {func(p float64) float64 { return 2 * mark(p) }, true},
		"mutations":         {mark, false},
		"counts of hits":    {func(p float64) float64 { return mark(p/10) + mark(p/10) }, false},
		"a score of thirds": {func(float64) float64 { return float64(rng.IntN(3)) }, false},
		"measurements":      {func(float64) float64 { return 2 * rng.Float64() }, false},
	} {
		var arena store.Arena
		set := &dataset.Set{Matrix: store.Matrix{Samples: 60}}
		for range 400 {
			p, values := rng.Float64(), make([]float64, 60)
			for i := range values {
				values[i] = c.value(p)
			}
			set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(values))
		}
		if got := AreCalls(set, design.Sequence(400)); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
