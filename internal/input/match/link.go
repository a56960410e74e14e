package match

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"widesel/internal/input/dataset"
)

// link joins a column of the model to a feature of DATA.
type link struct {
	column  int
	feature int32 // −1 if there is none
	likeness
	orientation
	// respelt is set if the feature fits only once padding is taken off.
	respelt bool
	// turned is set if the strand is inferred, not shown by the alleles.
	turned bool
	// empty is set if the feature is there, but no sample has a value. In a table with IDs that is taken for a fault of the file instead.
	empty bool
	// reference is set if the feature is a gVCF's reference call, which may serve several columns. assumed is set
	// too if it does not show which of the column's alleles is the reference.
	reference, assumed bool
	// rivals are the site's further alternative alleles, which must be taken off too to count its reference.
	rivals []int32
}

func (l link) found() bool { return l.feature >= 0 }

func (l link) countsOther() bool {
	return l.orientation == swapped || l.orientation == flippedAndSwapped
}

// compare puts the better link first.
func (l link) compare(other link) int {
	return cmp.Or(
		falseFirst(l.reference, other.reference),
		cmp.Compare(l.likeness, other.likeness),
		cmp.Compare(l.orientation, other.orientation),
		falseFirst(l.respelt, other.respelt),
		cmp.Compare(l.column, other.column),
	)
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// newLink says how the j-th feature of DATA fits the k-th column.
func newLink(k int, model dataset.Feature, j int32, data dataset.Feature) link {
	l := link{column: k, feature: j, likeness: liken(model, data), orientation: orient(allelesOf(model), allelesOf(data))}
	l.respelt = len(model.EffectAllele)+len(model.OtherAllele) != len(data.EffectAllele)+len(data.OtherAllele) && unpadded(data) != data
	if isReferenceCall(data) && !isReferenceCall(model) && allelesOf(model) != (alleles{}) {
		return linkReference(l, model, data)
	}
	return l
}

// link returns a link for each of the model's columns. Only a reference call may have two. A column that is not
// found has the orientation clash if a feature would have fitted but for its alleles.
func (x *Index) link(set *dataset.Set, features []int32) ([]link, error) {
	links := slices.Repeat([]link{{feature: -1}}, len(x.columns))
	var possible []link
	for _, j := range features {
		data := set.Features.At(int(j))
		for _, k := range x.candidates(data) {
			c := x.columns[k]
			l := newLink(k, c.Feature, j, data)
			switch {
			case l.likeness == unlike:
			case l.likeness == otherPlace && c.Occurrence > 0: // Its ID was not its own.
			case l.orientation == clash:
				links[k].orientation = clash
			default:
				possible = append(possible, l)
			}
		}
	}
	if err := x.chooseBest(set, possible, links); err != nil {
		return nil, err
	}
	return links, nil
}

// chooseBest gives each column the best of its possible links whose feature is still free.
func (x *Index) chooseBest(set *dataset.Set, possible, links []link) error {
	slices.SortStableFunc(possible, link.compare)
	taken := map[int32]bool{}
	for len(possible) > 0 {
		count := 1
		for count < len(possible) && possible[count].compare(possible[0]) == 0 {
			count++
		}
		tied := possible[:count]
		possible = possible[count:]
		k := tied[0].column
		if at := x.columns[k].Occurrence; at > 0 && at <= count {
			tied = tied[at-1 : at]
		}
		tied = slices.DeleteFunc(tied, func(l link) bool { return taken[l.feature] })
		if links[k].found() || len(tied) == 0 {
			continue
		}
		best := tied[0]
		if slices.ContainsFunc(tied[1:], func(l link) bool { return !sameValues(set, l.feature, best.feature) }) {
			if best.likeness == otherPlace || best.reference {
				continue
			}
			return fmt.Errorf("%d features of DATA with different values all fit the model's %q: keep only the right one in DATA",
				len(tied), x.columns[k].LongID())
		}
		links[k] = best
		taken[best.feature] = !best.reference
	}
	return nil
}

func findRivals(set *dataset.Set, features []int32, links []link) {
	type site struct {
		place
		reference string
	}
	sites := map[site][]int32{}
	for _, j := range features {
		if f := set.Features.At(int(j)); f.HasPlace() {
			at := site{recordPlace(f), f.OtherAllele}
			if !slices.ContainsFunc(sites[at], func(i int32) bool { return set.Features.At(int(i)).EffectAllele == f.EffectAllele }) {
				sites[at] = append(sites[at], j)
			}
		}
	}
	for k, l := range links {
		if l.countsOther() {
			f := set.Features.At(int(l.feature))
			links[k].rivals = slices.DeleteFunc(slices.Clone(sites[site{recordPlace(f), f.OtherAllele}]), func(j int32) bool {
				return set.Features.At(int(j)).EffectAllele == f.EffectAllele
			})
		}
	}
}

func sameValues(set *dataset.Set, i, j int32) bool {
	a, b := make([]float64, set.Matrix.Samples), make([]float64, set.Matrix.Samples)
	set.Matrix.Columns[i].Values(a)
	set.Matrix.Columns[j].Values(b)
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}
