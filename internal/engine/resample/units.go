package resample

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Units are the samples as a draw divides them: in groups that stay whole, such as families.
type Units struct {
	groups  []group
	samples int
}

// group is some samples, and how many of them are cases or events.
type group struct {
	members []int
	marked  int
}

// NewUnits is given 1 for each case or event and otherwise 0, and each sample's group. Without labels each is its own.
func NewUnits(marks []float64, labels []int) Units {
	u, places := Units{samples: len(marks)}, map[int]int{}
	for i, mark := range marks {
		at := len(u.groups)
		if labels != nil {
			if _, seen := places[labels[i]]; !seen {
				places[labels[i]] = at
			}
			at = places[labels[i]]
		}
		if at == len(u.groups) {
			u.groups = append(u.groups, group{})
		}
		u.groups[at].members = append(u.groups[at].members, i)
		u.groups[at].marked += int(mark)
	}
	return u
}

// Len returns the number of groups.
func (u Units) Len() int { return len(u.groups) }

// shuffled returns the groups that have a case or event, and the rest, each in a random order.
func (u Units) shuffled(rng *rand.Rand) (marked, unmarked []group) {
	for _, at := range rng.Perm(len(u.groups)) {
		if g := u.groups[at]; g.marked > 0 {
			marked = append(marked, g)
		} else {
			unmarked = append(unmarked, g)
		}
	}
	return marked, unmarked
}

// Folds deals the groups into k folds for the b-th time, and returns each sample's. A group with cases or events goes to the
// fold that has the fewest of those, and any other to the fold with the fewest samples.
func (u Units) Folds(seed uint64, b, k int) []int {
	folds, marks, sizes := make([]int, u.samples), make([]float64, k), make([]float64, k)
	for _, g := range slices.Concat(u.shuffled(Source("folds", seed, b))) {
		fold := floats.MinIdx(sizes)
		if g.marked > 0 {
			fold = floats.MinIdx(marks)
		}
		marks[fold] += float64(g.marked)
		sizes[fold] += float64(len(g.members))
		for _, i := range g.members {
			folds[i] = fold
		}
	}
	return folds
}

// Share marks about that share of the samples: both among the groups with cases or events, and among the rest.
func (u Units) Share(seed uint64, share float64) []bool {
	taken := make([]bool, u.samples)
	marked, unmarked := u.shuffled(Source("holdout", seed, 0))
	for _, class := range [][]group{marked, unmarked} {
		samples := 0
		for _, g := range class {
			samples += len(g.members)
		}
		wanted := int(math.Round(share * float64(samples)))
		for _, g := range class {
			if len(g.members) >= 2*wanted { // It would bring the number no nearer.
				continue
			}
			wanted -= len(g.members)
			for _, i := range g.members {
				taken[i] = true
			}
		}
	}
	return taken
}

// Bootstrap returns the samples of the b-th draw of as many groups, with replacement.
func (u Units) Bootstrap(seed uint64, b int) (samples []int) {
	rng := Source("bootstrap", seed, b)
	for range u.groups {
		samples = append(samples, u.groups[rng.IntN(len(u.groups))].members...)
	}
	return samples
}

// Parted counts the groups whose samples do not all have the same side.
func Parted[T comparable](u Units, sides []T) (count int) {
	for _, g := range u.groups {
		if slices.ContainsFunc(g.members, func(i int) bool { return sides[i] != sides[g.members[0]] }) {
			count++
		}
	}
	return count
}

// Split returns the samples outside a fold, and those in it.
func Split[T comparable](folds []T, fold T) (outside, inside []int) {
	for i, own := range folds {
		if own == fold {
			inside = append(inside, i)
		} else {
			outside = append(outside, i)
		}
	}
	return outside, inside
}
