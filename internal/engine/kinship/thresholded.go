package kinship

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/job"
)

// Mending is what it took to make a K of entries that were cut off at a threshold.
type Mending struct {
	// Rebuilt counts the samples whose relationships are the features', in place of the entries.
	Rebuilt int
	// Ridge is the most that was added to a diagonal where the features could not serve, or 0.
	Ridge float64
	// Parted counts the pairs that were dropped to divide a family of over MaxFamily. Closest is the largest of their values.
	Parted  int
	Closest float64
}

// OfThresholded is OfEntries for a sparse matrix among a view's samples. It takes any that a threshold leaves of a true K.
//
// If many true relationships lie under the threshold, what is left is far from positive semi-definite. No repair of it holds the
// error rates, since the fault is in the pairs that are missing. So those are measured again from the features.
func OfThresholded(ctx context.Context, j job.Job, view *design.View, entries iter.Seq[Entry]) (*Matrix, Mending, error) {
	var done Mending
	labels, err := connect(view.Samples(), entries)
	if err != nil {
		return nil, done, err
	}
	m, err := ofFamilies(j, labels, entries)
	if errors.Is(err, ErrTooLarge) {
		m, err = ofFamilies(j, done.divide(len(labels), entries, MaxFamily), entries)
	}
	if err != nil {
		return nil, done, err
	}
	m.Groups = ifDivisible(labels)
	faulty, err := m.repair(ctx, j.Threads)
	if err != nil {
		return nil, done, err
	}
	for _, f := range faulty {
		if !f.mayBeThresholded() {
			return nil, done, f.indefinite()
		}
	}
	if faulty != nil {
		if err := m.mend(ctx, j, view, faulty, &done); err != nil {
			return nil, done, err
		}
	}
	return m, done, m.scale()
}

// divide labels families of at most so many samples. It joins the closest pairs first, and drops those that would make one larger.
func (done *Mending) divide(n int, entries iter.Seq[Entry], most int) []int {
	families, sizes := design.NewPartition(n), slices.Repeat([]int{1}, n)
	for _, e := range slices.SortedStableFunc(entries, func(a, b Entry) int { return cmp.Compare(b.Value, a.Value) }) {
		a, b := families.Root(int32(e.I)), families.Root(int32(e.J))
		switch size := sizes[a] + sizes[b]; {
		case a == b || e.Value == 0:
		case size > most:
			done.Parted, done.Closest = done.Parted+1, max(done.Closest, e.Value)
		default:
			families.Join(a, b)
			sizes[families.Root(a)] = size
		}
	}
	return families.Labels()
}

// mayBeThresholded reports whether 0 ≤ Kᵢₖ ≤ √(Kᵢᵢ Kₖₖ) throughout. A matrix on the wrong scale fails that.
func (f *block) mayBeThresholded() bool {
	const rounding = 1.001
	for i := range f.members {
		for k := range i + 1 {
			if value := f.at(i, k); value < 0 || value*value > rounding*f.at(i, i)*f.at(k, k) {
				return false
			}
		}
	}
	return true
}

// mend replaces the faulty families by the features' K. Where there is room it replaces all of K, since the threshold also
// dropped pairs between families. Features that do not show the same relatives cannot serve, and only a ridge is then left.
func (m *Matrix) mend(ctx context.Context, j job.Job, view *design.View, faulty []*block, done *Mending) error {
	const alike = 0.9
	rebuilt, whole := []block{{members: design.Sequence(m.n)}}, checkSize(j, m.n) == nil
	if !whole {
		rebuilt = nil
		for _, f := range faulty {
			rebuilt = append(rebuilt, block{members: f.members})
		}
	}
	if err := measure(ctx, j.Threads, view, rebuilt); err != nil {
		return err
	}
	switch {
	case !(agreement(m.n, faulty, rebuilt) > alike):
		for _, f := range faulty {
			ridge, err := f.addLargeRidge(ctx, j.Threads)
			if done.Ridge = max(done.Ridge, ridge); err != nil {
				return err
			}
		}
	case whole:
		m.families, m.Repair, done.Rebuilt = rebuilt, 0, m.n
	default:
		for k, f := range faulty {
			*f = rebuilt[k]
			done.Rebuilt += len(f.members)
		}
	}
	return nil
}

// agreement is Σ a b/√(Σ a² Σ b²), over the pairs that the given families list. a is their value, and b is the rebuilt one.
func agreement(n int, given []*block, rebuilt []block) float64 {
	owners, places := make([]*block, n), make([]int, n)
	for k := range rebuilt {
		for at, i := range rebuilt[k].members {
			owners[i], places[i] = &rebuilt[k], at
		}
	}
	var ab, aa, bb float64
	for _, f := range given {
		for at, i := range f.members {
			for other, k := range f.members[:at] {
				if a := f.at(at, other); a != 0 {
					b := owners[i].at(places[i], places[k])
					ab, aa, bb = ab+a*b, aa+a*a, bb+b*b
				}
			}
		}
	}
	return ab / math.Sqrt(aa*bb)
}

// addLargeRidge goes on where the repairs end. It stops, since a large enough diagonal dominates its rows.
func (f *block) addLargeRidge(ctx context.Context, threads int) (ridge float64, err error) {
	for ridge = 2 * repairs[len(repairs)-1]; ; ridge *= 2 {
		if err = f.tryRidge(ctx, threads, ridge); !errors.Is(err, linear.ErrIndefinite) {
			f.addRidge(ridge)
			return ridge, err
		}
	}
}
