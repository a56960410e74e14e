package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// Spec says which part of a matrix a view shows. The zero value shows all of it.
type Spec struct {
	// Rows are the samples, in the view's order. A row may repeat. nil means all.
	Rows []int32
	// Features are the candidate columns, ascending. nil means all.
	Features []int32
	// Factors are penalty factors, one for each column of the matrix. nil means 1 for all.
	Factors []float64
	Filter  Filter
	// Digest asks for View.Digest.
	Digest bool
}

// View is a set of samples, and the features that vary among them, filled with their means and
// standardised. Nothing is copied. A feature's ID is its column in the matrix. A View is safe for
// concurrent use.
type View struct {
	// Features are those kept that have a positive factor, and Forced those kept with factor 0. Both ascend.
	Features, Forced []int32
	// Dropped are the other candidates, ascending.
	Dropped []Drop
	// Digest, if asked for, is a hash of the IDs and stored values of the features that were kept.
	Digest [2]uint64

	matrix  *Matrix
	rows    []int32 // nil if the view has every row once, in order
	outside []int32 // the rows that it lacks
	n       int
	threads int
	dense   int // the candidates that are not Packed
	factors []float64
	moments []moments // by column
	// proxies maps a feature to the later ones that are identical to it, which are the shadowed ones.
	proxies  map[int32][]int32
	shadowed Set

	// All returns Features, ready to scan, and Distinct the same without the proxies of others. Each is
	// made when first needed. A shuffle's are those of the view that it came from.
	All, Distinct func() *List
}

// Drop is a feature that a view leaves out.
type Drop struct {
	ID     int32
	Reason Reason
}

// RangeError reports a feature whose sum of squares overflows.
type RangeError struct{ ID int32 }

func (e *RangeError) Error() string {
	return fmt.Sprintf("column %d has values too large to standardise: rescale it", e.ID)
}

// NewView makes a view in one pass over the features.
func NewView(ctx context.Context, m *Matrix, spec Spec, threads int) (*View, error) {
	v := &View{matrix: m, rows: spec.Rows, n: len(spec.Rows), factors: spec.Factors, threads: threads}
	if spec.Rows == nil || isSequence(spec.Rows, m.Samples) {
		v.rows, v.n = nil, m.Samples
	}
	if v.n == 0 {
		return nil, errors.New("there are no samples")
	}
	candidates := spec.Features
	if candidates == nil {
		candidates = Sequence(len(m.Columns))
	}
	v.moments = make([]moments, len(m.Columns))
	for _, id := range candidates {
		if m.Columns[id].kind != Packed {
			v.dense++
		}
	}
	survey := newSurvey(v)
	for row, count := range survey.counts[:m.Samples] {
		if count == 0 {
			v.outside = append(v.outside, int32(row))
		}
	}
	reasons := make([]Reason, len(m.Columns))
	var mu sync.Mutex
	buffers := make([]surveyBuffers, parallel.Threads(threads))
	err := m.pass(ctx, threads, candidates, func(worker, lo, hi int) error {
		var digest [2]uint64
		for i := lo; i < hi; i++ {
			id, next := candidates[i], m.Columns[candidates[min(i+2, hi-1)]]
			reasons[id] = survey.measure(id, next, &buffers[worker], &spec.Filter)
			if spec.Digest && reasons[id] == kept {
				sum := xxh3.Hash128Seed(m.Columns[id].bytes(m.Samples), uint64(id))
				digest[0], digest[1] = digest[0]+sum.Hi, digest[1]+sum.Lo
			}
		}
		mu.Lock()
		defer mu.Unlock()
		v.Digest[0], v.Digest[1] = v.Digest[0]+digest[0], v.Digest[1]+digest[1]
		return nil
	})
	if err != nil {
		return nil, err
	}
	v.Features = make([]int32, 0, len(candidates))
	for _, id := range candidates {
		switch {
		case reasons[id] == tooLarge:
			return nil, &RangeError{id}
		case reasons[id] != kept:
			v.Dropped = append(v.Dropped, Drop{id, reasons[id]})
		case v.Factor(id) == 0:
			v.Forced = append(v.Forced, id)
		default:
			v.Features = append(v.Features, id)
		}
	}
	v.findTwins(survey.prints)
	v.All, v.Distinct = sync.OnceValue(func() *List { return v.List(v.Features) }), sync.OnceValue(v.distinct)
	return v, nil
}

// Subset returns a view of some of v's samples, with those of the given features and of its Forced ones
// that vary among them.
func (v *View) Subset(ctx context.Context, samples []int, features []int32, threads int) (*View, error) {
	spec := Spec{Rows: v.pickRows(samples), Features: append(append([]int32{}, features...), v.Forced...), Factors: v.factors}
	slices.Sort(spec.Features)
	return NewView(ctx, v.matrix, spec, threads)
}

// Shuffled returns the view whose samples are v's in the given order. It shares all else with v.
func (v *View) Shuffled(order []int) *View {
	shuffled := *v
	shuffled.rows = v.pickRows(order)
	return &shuffled
}

func (v *View) pickRows(samples []int) []int32 {
	rows := make([]int32, len(samples))
	for i, sample := range samples {
		rows[i] = v.Row(sample)
	}
	return rows
}

// Columns returns the number of columns of the matrix, which is above any ID.
func (v *View) Columns() int { return len(v.matrix.Columns) }

// denseCost is how much more a value costs if it is not packed.
const denseCost = 16

// blockSize is the number of columns in one parallel task: about four million values, in whole tiles.
func blockSize(samples int) int { return max(1, 1<<16/kernel.Pad(samples)) * kernel.Width }

// Sequence returns 0, 1, … n − 1.
func Sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func isSequence(rows []int32, n int) bool {
	for i, row := range rows {
		if int(row) != i {
			return false
		}
	}
	return len(rows) == n
}

// Samples returns the number of samples in the view.
func (v *View) Samples() int { return v.n }

// Vector returns zeros for each sample, padded as the view's products need.
func (v *View) Vector() []float64 { return NewVector(v.n) }

// Pad returns the length of a vector of n values with its padding.
func Pad(n int) int { return kernel.Pad(n) }

// NewVector returns n zeros, followed by the zeros of padding that products need.
func NewVector(n int) []float64 { return make([]float64, kernel.Pad(n)) }

// HasFactors reports whether any penalty factors were given.
func (v *View) HasFactors() bool { return v.factors != nil }

// Factor returns a feature's penalty factor.
func (v *View) Factor(id int32) float64 {
	if v.factors == nil {
		return 1
	}
	return v.factors[id]
}

// Scaling returns the mean that fills and centres a feature, and the standard deviation that scales it.
func (v *View) Scaling(id int32) (mean, sd float64) { return v.moments[id].mean, 1 / v.moments[id].inv }

// Unscale puts the coefficients of standardised features on the scale of the data. It also returns what
// that adds to the intercept.
func (v *View) Unscale(ids []int32, beta []float64) (slopes []float64, shift float64) {
	slopes = make([]float64, len(ids))
	for k, id := range ids {
		mean, sd := v.Scaling(id)
		slopes[k] = beta[k] / sd
		shift -= mean * slopes[k]
	}
	return slopes, shift
}

// Proxies returns the features that are identical to id, up to sign, and that it stands for in Distinct.
func (v *View) Proxies(id int32) []int32 { return v.proxies[id] }

func (v *View) distinct() *List {
	if len(v.proxies) == 0 {
		return v.All()
	}
	return v.List(slices.DeleteFunc(slices.Clone(v.Features), v.shadowed.Has))
}

// scatter turns a vector over the view's samples into one over the matrix's, with the same products.
// It returns src itself if there is nothing to do, and otherwise uses dst if that is large enough.
func (v *View) scatter(dst, src []float64) []float64 {
	if v.rows == nil {
		return src
	}
	dst = zeroed(dst, kernel.Pad(v.matrix.Samples))
	for i, row := range v.rows {
		dst[row] += src[i]
	}
	return dst
}

// rowCounts says how often each row of the matrix is in the view.
func (v *View) rowCounts() []float64 {
	ones := v.Vector()
	for i := range v.n {
		ones[i] = 1
	}
	return v.scatter(nil, ones)
}

// standardise fills dst with a feature's standardised values in the matrix's rows, starting at `from`.
// Both from and len(dst) are multiples of kernel.Lanes. Values past the last row are finite but arbitrary.
func (v *View) standardise(dst []float64, id int32, from int) {
	c, m, n := v.matrix.Columns[id], &v.moments[id], v.matrix.Samples
	to := min(n, from+len(dst))
	switch c.kind {
	case Packed:
		table := m.table()
		clear(dst)
		kernel.AddCodes(&c.Codes(n)[from/4], &table, 1, dst)
	case Float32:
		kernel.Centre(dst, c.float32s(n)[from:to], m.mean, m.inv)
	case Float64:
		kernel.Centre(dst, c.float64s(n)[from:to], m.mean, m.inv)
	}
}

// zeroed returns n zeros, in the memory of s if it has room.
func zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	clear(s[:n])
	return s[:n]
}

// Set is a set of feature IDs. nil is an empty set that cannot be added to.
type Set []uint64

// NewSet returns an empty set with room for any feature of the view.
func (v *View) NewSet() Set { return make(Set, (len(v.matrix.Columns)+63)/64) }

// Has reports whether id is in the set.
func (s Set) Has(id int32) bool { return s != nil && s[id>>6]>>(id&63)&1 != 0 }

// Add puts id in the set.
func (s Set) Add(id int32) { s[id>>6] |= 1 << (id & 63) }

// Remove takes id out of the set.
func (s Set) Remove(id int32) { s[id>>6] &^= 1 << (id & 63) }
