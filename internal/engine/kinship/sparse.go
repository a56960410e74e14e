package kinship

import (
	"slices"

	"widesel/internal/engine/kernel"
)

// sparseFactor is T for the members of small families, as (I + N) D. D is diagonal, and is 1 for the other samples.
// N is below the diagonal, and has only as many entries as there are pairs of relatives.
type sparseFactor struct {
	scales []float64 // D
	links  []link    // N, row by row
}

type link struct {
	row, column int32
	value       float64
}

// add takes a family's L⁻¹, and the roots of all the samples.
func (s *sparseFactor) add(members []int32, inverse [][]float64, roots []float64) {
	for i, row := range inverse {
		s.scales[members[i]] = row[i] * roots[members[i]]
		for k, value := range row[:i] {
			s.links = append(s.links, link{members[i], members[k], value / inverse[k][k]})
		}
	}
}

// multiply overwrites x with its product. The last row goes first, so that each reads values that have not changed.
func (s *sparseFactor) multiply(x []float64) {
	kernel.Multiply(x, x, s.scales)
	for _, l := range slices.Backward(s.links) {
		x[l.row] += l.value * x[l.column]
	}
}

func (s *sparseFactor) multiplyTransposed(x []float64) {
	for _, l := range s.links {
		x[l.column] += l.value * x[l.row]
	}
	kernel.Multiply(x, x, s.scales)
}

// squares returns the sum of the squares of each column.
func (s *sparseFactor) squares() []float64 {
	sums := make([]float64, len(s.scales))
	for _, l := range s.links {
		sums[l.column] += l.value * l.value
	}
	for i, scale := range s.scales {
		sums[i] = scale * scale * (1 + sums[i])
	}
	return sums
}
