package kinship_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/resample"
	"widesel/mixed"
	"widesel/screen"
)

// The trait is binary, the variants are rare and the pedigrees are alike, so that ties abound.
func TestTheOrderOfSamplesChangesNoPValue(t *testing.T) {
	const n = 120
	matrices := map[string]func(i, k int) bool{
		"siblings": func(i, k int) bool { return i/4 == k/4 },
		"chains":   func(i, k int) bool { return i/6 == k/6 && max(i-k, k-i) == 1 },
		"large":    func(i, k int) bool { return i/60 == k/60 },
		"groups":   nil,
		"dense":    nil,
	}
	for _, count := range []int{2, 400} {
		rng := rand.New(rand.NewPCG(1, uint64(count)))
		draw := func(ones int) []float64 {
			values := make([]float64, n)
			for _, i := range rng.Perm(n)[:ones] {
				values[i] = 1
			}
			return values
		}
		trait, columns := family.Trait{Family: family.Binomial, Y: draw(15)}, [][]float64{}
		for range count {
			columns = append(columns, draw(2))
		}
		columns[0] = slices.Concat(trait.Y[:n/2], draw(10)[n/2:]) // far enough out to have its own tail
		for name, related := range matrices {
			logPs := func(t *testing.T, order []int) (all []float64) {
				var moved [][]float64
				for _, x := range columns {
					moved = append(moved, resample.Pick(x, order))
				}
				s := &study{x: viewOf(t, moved, nil), trait: glm.Pick(trait, order)}
				var entries []mixed.Entry
				labels := make([]int, n)
				for a, i := range order {
					labels[a] = i / 3
					for b, k := range order[:a] {
						if related != nil && related(i, k) {
							entries = append(entries, mixed.Entry{I: a, J: b, Value: 0.5})
						}
					}
				}
				switch name {
				case "groups":
					s.k = mixed.FromGroups(labels)
				case "dense":
					s.k = must(mixed.FromFeatures(t.Context(), s.x, mixed.Settings{}))
				default:
					s.k = must(mixed.FromEntries(t.Context(), n, entries, mixed.Settings{}))
				}
				m := s.at(t, 0.6)
				for _, test := range must(screen.Run(t.Context(), m.X, m.Trait, screen.Settings{Tails: family.SaddlepointTails})) {
					all = append(all, test.LogP)
				}
				return all
			}
			orders := [][]int{rng.Perm(n), rng.Perm(n), rng.Perm(n)}
			compare := func(t *testing.T) {
				want := logPs(t, orders[0])
				for _, order := range orders[1:] {
					requireClose(t, "log p", logPs(t, order), want, 1e-6)
				}
			}
			t.Run(fmt.Sprint(name, count), compare)
			if name == "dense" {
				t.Run(fmt.Sprint("estimated", count), func(t *testing.T) {
					kinship.UseEstimates(t)
					compare(t)
				})
			}
		}
	}
}
