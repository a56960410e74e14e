// Package kinship is the linear mixed model
//
//	y = Cγ + Xβ + e        Var e = σ² V        V = h K + (1 − h) I
//
// where K is a relationship [Matrix]. It estimates h, and whitens a view: for a T with TᵀT = V⁻¹, the model of Ty on
// TC and TX has independent errors, so every method for those serves as it is.
package kinship

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// MaxFamily is the most samples in one dense block of K.
const MaxFamily = 10_000

// ErrTooLarge reports a block of more samples than that.
var ErrTooLarge = fmt.Errorf("a dense relationship matrix may have at most %d samples", MaxFamily)

// Matrix is K, with mean diagonal 1. It is block diagonal, and never changes.
type Matrix struct {
	n        int
	families []block
	// Repair is the most that was added to the diagonal of a family, to make it positive semi-definite.
	Repair float64
	// Groups labels each sample's family. It is nil if K is dense.
	Groups []int
}

// block is one family: some samples, and the lower triangle of their relationships. That is nil if all are 1.
type block struct {
	members []int32
	lower   [][]float64
}

func (f *block) at(i, k int) float64 {
	if f.lower == nil {
		return 1
	}
	return f.lower[max(i, k)][min(i, k)]
}

// isGroup reports whether the family is whitened by a symmetric root, which needs no factor and no order.
func (f *block) isGroup() bool { return f.lower == nil && len(f.members) > 3 }

// Samples returns n.
func (m *Matrix) Samples() int { return m.n }

// Related reports whether any two samples are.
func (m *Matrix) Related() bool { return len(m.families) < m.n }

// HasCloseRelatives reports whether any two samples are related about as closely as siblings, or more.
func (m *Matrix) HasCloseRelatives() bool {
	const firstDegree = 0.354 // midway, in logarithms, between siblings and half siblings
	for _, f := range m.families {
		for i := range f.members {
			for k := range i {
				if f.at(i, k) >= firstDegree {
					return true
				}
			}
		}
	}
	return false
}

// Bytes returns about how much memory K takes, which is also that of one factor of V.
func (m *Matrix) Bytes() (bytes int64) {
	for _, f := range m.families {
		if size := len(f.members); f.lower != nil {
			bytes += linear.LowerBytes(size) * int64(min(size, smallFamily)) / smallFamily
		}
	}
	return bytes + 100*int64(m.n)
}

// OfGroups returns the K that is 1 for samples with the same label, and otherwise 0.
func OfGroups(labels []int) *Matrix {
	m := &Matrix{n: len(labels), Groups: slices.Clone(labels)}
	places := map[int]int{}
	for i, label := range labels {
		k, seen := places[label]
		if !seen {
			k, places[label] = len(m.families), len(m.families)
			m.families = append(m.families, block{})
		}
		m.families[k].members = append(m.families[k].members, int32(i))
	}
	return m
}

// OfFeatures returns XXᵀ/m over at most 100,000 of a view's Features, evenly spaced.
func OfFeatures(ctx context.Context, j job.Job, view *design.View) (*Matrix, error) {
	n := view.Samples()
	if err := checkSize(j, n); err != nil {
		return nil, err
	}
	if len(view.Features) == 0 {
		return nil, errors.New("there are no features to make a relationship matrix of")
	}
	m := &Matrix{n: n, families: []block{{members: design.Sequence(n)}}}
	if err := measure(ctx, j.Threads, view, m.families); err != nil {
		return nil, err
	}
	return m, nil
}

// measure gives some families their part of that matrix.
func measure(ctx context.Context, threads int, view *design.View, families []block) error {
	const most, together = 100_000, 512
	var samples []int32
	for k, f := range families {
		families[k].lower, samples = linear.NewLower(len(f.members)), append(samples, f.members...)
	}
	ids, bySample := design.EvenlySpaced(view.Features, most), linear.New(len(samples), together)
	for some := range slices.Chunk(ids, together) {
		if err := transposeInto(ctx, threads, bySample, view, samples, some); err != nil {
			return err
		}
		rows := bySample
		for _, f := range families {
			if err := linear.AddSquare(ctx, threads, f.lower, 1/float64(len(ids)), rows[:len(f.members)]); err != nil {
				return err
			}
			rows = rows[len(f.members):]
		}
	}
	return nil
}

// transposeInto sets bySample[i][k] to the k-th feature's value for the i-th of some samples, and the rest of each row to 0.
func transposeInto(ctx context.Context, threads int, bySample [][]float64, view *design.View, samples, ids []int32) error {
	for _, row := range bySample {
		clear(row[len(ids):])
	}
	return parallel.Blocks(ctx, threads, len(ids), 16, func(_, lo, hi int) error {
		columns, err := view.Standardised(ctx, ids[lo:hi])
		for i, sample := range samples {
			row := bySample[i]
			for k, x := range columns {
				row[lo+k] = x[sample]
			}
		}
		return err
	})
}

// MemoryError reports a K that does not fit in the budget.
type MemoryError struct {
	Samples int
	// Refusal names the amount that would do.
	Refusal error
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("a dense relationship matrix of %d samples does not fit (%v)", e.Samples, e.Refusal)
}

// DenseBytes returns the memory of K and two factors, for one family of n samples.
func DenseBytes(n int) int64 { return 3 * linear.LowerBytes(n) }

func checkSize(j job.Job, n int) error {
	if n > MaxFamily {
		return ErrTooLarge
	}
	if err := j.Memory.Need(DenseBytes(n)); err != nil {
		return &MemoryError{n, err}
	}
	return nil
}

// Pick returns K for some samples, which may repeat.
func (m *Matrix) Pick(samples []int) *Matrix {
	type place struct{ family, at int }
	places := make([]place, m.n)
	for k, f := range m.families {
		for at, i := range f.members {
			places[i] = place{k, at}
		}
	}
	picked := make([]block, len(m.families))
	for i, sample := range samples {
		f := &picked[places[sample].family]
		f.members = append(f.members, int32(i))
	}
	out := &Matrix{n: len(samples), Repair: m.Repair}
	for k, f := range picked {
		if f.members == nil {
			continue
		}
		if whole := &m.families[k]; whole.lower != nil {
			f.lower = newLower(len(f.members))
			for a, i := range f.members {
				for b, other := range f.members[:a+1] {
					f.lower[a][b] = whole.at(places[samples[i]].at, places[samples[other]].at)
				}
			}
		}
		out.families = append(out.families, f)
	}
	return out
}

// smallFamily is the most members of a family that is not worth the blocks of package linear.
const smallFamily = 48

func newLower(size int) [][]float64 {
	if size > smallFamily {
		return linear.NewLower(size)
	}
	return linear.Triangle(size)
}

func isFinite(x float64) bool { return math.Abs(x) < 1e100 }
