package store

import (
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/memory"
)

// standardised is a matrix seen over some of its rows, with each column filled and standardised over them.
// It implements design.Columns.
type standardised struct {
	matrix *Matrix
	memory *memory.Budget
	// rows has the row of each of the n samples. whole is set if that is every row once, in order.
	rows    []int32
	n       int
	whole   bool
	counts  []float64 // how many samples each row is
	outside []int32   // the rows that are no sample

	moments  []design.Moments // by column
	dense    int              // the number of candidates that are not Packed
	dosages  int              // the number of those that are dosages
	features int              // the number that are kept and penalised

	weighting *weighting // nil without weights
	scanners  scannerPool
}

func newStandardised(m *Matrix, spec Spec, budget *memory.Budget) *standardised {
	x := &standardised{matrix: m, memory: budget, rows: spec.Rows, n: len(spec.Rows), moments: make([]design.Moments, len(m.Columns))}
	x.whole = slices.Equal(x.rows, design.Sequence(m.Samples))
	x.counts = x.scatter(nil, vec.Ones(x.n))
	for row, count := range x.counts[:m.Samples] {
		if count == 0 {
			x.outside = append(x.outside, int32(row))
		}
	}
	if spec.Weights != nil {
		x.weighting = newWeighting(x, spec.Weights)
	}
	for _, id := range spec.Features {
		if !x.isPacked(id) {
			x.dense++
		}
		if m.Columns[id].isDosage() {
			x.dosages++
		}
	}
	return x
}

func (x *standardised) isPacked(id int32) bool { return x.matrix.Columns[id].kind == Packed }

// partition appends each feature to the packed ones or the dense ones.
func (x *standardised) partition(packed, dense, ids []int32) (_, _ []int32) {
	for _, id := range ids {
		if x.isPacked(id) {
			packed = append(packed, id)
		} else {
			dense = append(dense, id)
		}
	}
	return packed, dense
}

// table returns the standardised value of each 2-bit code of a packed feature.
func (x *standardised) table(id int32) [4]float64 {
	m := &x.moments[id]
	return [4]float64{CodeTwo: (2 - m.Mean) * m.InverseSD, CodeOne: (1 - m.Mean) * m.InverseSD, CodeZero: -m.Mean * m.InverseSD}
}

// scatter turns a vector over the samples into one over the matrix's rows, with the same products.
// It returns src itself if there is nothing to do, and otherwise uses dst if that is large enough.
func (x *standardised) scatter(dst, src []float64) []float64 {
	if x.whole {
		return src
	}
	dst = zeroed(dst, vec.Pad(x.matrix.Samples))
	for i, row := range x.rows {
		dst[row] += src[i]
	}
	return dst
}

// scatterEach is scatter for several vectors.
func (x *standardised) scatterEach(vectors [][]float64) [][]float64 {
	out := make([][]float64, len(vectors))
	for k, r := range vectors {
		out[k] = x.scatter(nil, r)
	}
	return out
}

// read fills dst with a feature's standardised values in the matrix's rows, starting at `from`.
// Both from and len(dst) are multiples of kernel.Lanes. Values past the last row are finite but arbitrary.
func (x *standardised) read(dst []float64, id int32, from int) {
	c, m := x.matrix.Columns[id], &x.moments[id]
	rows := x.matrix.Samples
	if c.kind != Packed {
		c.centre(dst, rows, from, m.Mean, m.InverseSD)
		return
	}
	table := x.table(id)
	clear(dst)
	kernel.AddCodes(&c.Codes(rows)[from/4], &table, 1, dst)
}

// zeroed returns n zeros, in the memory of s if it has room.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}

// extended returns s with length n, keeping what its memory holds.
func extended[T any](s []T, n int) []T {
	if cap(s) == 0 { // Fresh memory is then first touched by the threads that fill it.
		return make([]T, n)
	}
	return slices.Grow(s[:cap(s)], max(0, n-cap(s)))[:n]
}
