package kinship

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/job"
)

// Entry is the relationship of two samples, or of one with itself.
type Entry struct {
	I, J  int
	Value float64
}

// IndefiniteError reports a family whose relationships are far from any that samples could have.
type IndefiniteError struct {
	// Sample is the first of the Members.
	Sample, Members int
}

func (e *IndefiniteError) Error() string {
	return fmt.Sprintf("the relationship matrix has an eigenvalue below −%g among %d related samples, so it is no covariance matrix", repairs[len(repairs)-1], e.Members)
}

// repairs are what may be added to a family's diagonal. The first only allows for rounding, and is not added.
var repairs = [...]float64{5e-4, 0.01, 0.03, 0.1, 0.25}

// connect labels the sets of n samples that some entries join.
func connect(n int, entries iter.Seq[Entry]) ([]int, error) {
	families := design.NewPartition(n)
	for e := range entries {
		if min(e.I, e.J) < 0 || max(e.I, e.J) >= n || !isFinite(e.Value) {
			return nil, fmt.Errorf("the relationship of samples %d and %d is %g: give a finite number, for two of the %d samples", e.I+1, e.J+1, e.Value, n)
		}
		if e.Value != 0 {
			families.Join(int32(e.I), int32(e.J))
		}
	}
	return families.Labels(), nil
}

// Families labels the sets of relatives among n samples. It returns nil if one has most of them, as in a dense K.
func Families(n int, entries iter.Seq[Entry]) ([]int, error) {
	labels, err := connect(n, entries)
	return ifDivisible(labels), err
}

func ifDivisible(labels []int) []int {
	sizes := make([]int, len(labels))
	for _, label := range labels {
		if sizes[label]++; 2*sizes[label] > len(labels) {
			return nil
		}
	}
	return labels
}

// OfEntries returns the K of n samples that has the given entries, in either triangle, and otherwise those of the identity.
// It is scaled to mean diagonal 1. It goes through the entries twice.
func OfEntries(ctx context.Context, j job.Job, n int, entries iter.Seq[Entry]) (*Matrix, error) {
	labels, err := connect(n, entries)
	if err != nil {
		return nil, err
	}
	m, err := ofFamilies(j, labels, entries)
	if err != nil {
		return nil, err
	}
	m.Groups = ifDivisible(labels)
	faulty, err := m.repair(ctx, j.Threads)
	if err != nil {
		return nil, err
	}
	if faulty != nil {
		return nil, faulty[0].indefinite()
	}
	return m, m.scale()
}

// ofFamilies returns the entries within some families, scaled to mean diagonal 1.
func ofFamilies(j job.Job, labels []int, entries iter.Seq[Entry]) (*Matrix, error) {
	m := OfGroups(labels)
	owner, place := make([]*block, m.n), make([]int, m.n)
	for k := range m.families {
		f := &m.families[k]
		if len(f.members) > smallFamily {
			if err := checkSize(j, len(f.members)); err != nil {
				return nil, err
			}
		}
		f.lower = newLower(len(f.members))
		for at, i := range f.members {
			owner[i], place[i], f.lower[at][at] = f, at, 1
		}
	}
	for e := range entries {
		if f := owner[e.I]; f == owner[e.J] {
			f.lower[max(place[e.I], place[e.J])][min(place[e.I], place[e.J])] = e.Value
		}
	}
	return m, m.scale()
}

// scale makes the mean diagonal 1.
func (m *Matrix) scale() error {
	trace := 0.0
	for _, f := range m.families {
		for i := range f.members {
			trace += f.at(i, i)
		}
	}
	if !(trace > 0) {
		return errors.New("the diagonal of the relationship matrix is not positive")
	}
	for _, f := range m.families {
		for _, row := range f.lower {
			floats.Scale(float64(m.n)/trace, row)
		}
	}
	return nil
}

// repair adds to each family's diagonal the least of the repairs that makes it positive definite. It returns those for which none does.
func (m *Matrix) repair(ctx context.Context, threads int) (faulty []*block, _ error) {
	for k := range m.families {
		f, err := &m.families[k], linear.ErrIndefinite
		for step := 0; step < len(repairs) && errors.Is(err, linear.ErrIndefinite); step++ {
			if err = f.tryRidge(ctx, threads, repairs[step]); err == nil && step > 0 {
				f.addRidge(repairs[step])
				m.Repair = max(m.Repair, repairs[step])
			}
		}
		if errors.Is(err, linear.ErrIndefinite) {
			faulty = append(faulty, f)
		} else if err != nil {
			return nil, err
		}
	}
	return faulty, nil
}

// tryRidge returns linear.ErrIndefinite unless the family would be positive definite with so much more on its diagonal.
func (f *block) tryRidge(ctx context.Context, threads int, ridge float64) error {
	lower := newLower(len(f.members))
	f.covariance(lower, 1, ridge, nil)
	_, _, err := factorise(ctx, threads, lower)
	return err
}

func (f *block) addRidge(ridge float64) {
	for i, row := range f.lower {
		row[i] += ridge
	}
}

func (f *block) indefinite() error { return &IndefiniteError{int(f.members[0]), len(f.members)} }
