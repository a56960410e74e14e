package predict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/model"
)

// place is where a variant lies, in one form whichever way a file names the chromosome.
type place struct {
	chrom string
	pos   int64
}

func placeOf(f dataset.Feature) place {
	chrom := dataset.Chromosome(f.Chrom)
	return place{cmp.Or(map[string]string{"23": "X", "24": "Y", "25": "X", "XY": "X", "PAR1": "X", "PAR2": "X", "26": "M", "MT": "M"}[chrom], chrom), f.Pos}
}

func nameKey(name string) string {
	return strings.ToLower(dataset.Canonical(strings.TrimPrefix(name, "#")))
}

// index finds the model's columns that a feature of DATA might be.
type index struct {
	columns []model.Column // each once
	byName  map[string][]int
	byPos   map[int64][]int
	// hasLongNames says that some name may be that which a table gave to a variant whose ID is repeated.
	hasLongNames bool
}

func newIndex(m *model.Model) *index {
	x := &index{byName: map[string][]int{}, byPos: map[int64][]int{}}
	seen := map[model.Column]bool{}
	for _, c := range m.Columns() {
		if seen[c] {
			continue
		}
		k, f := len(x.columns), c.Feature()
		x.columns, seen[c] = append(x.columns, c), true
		x.byName[nameKey(f.LongID())] = append(x.byName[nameKey(f.LongID())], k)
		if f.HasID() {
			x.byName[nameKey(f.ID)] = append(x.byName[nameKey(f.ID)], k)
		}
		if f.HasPlace() {
			x.byPos[f.Pos] = append(x.byPos[f.Pos], k)
		} else {
			x.hasLongNames = x.hasLongNames || strings.Contains(f.ID, ":")
		}
	}
	return x
}

func (x *index) candidates(f dataset.Feature) []int {
	found := slices.Concat(x.byName[nameKey(f.ID)], x.byPos[f.Pos])
	if x.hasLongNames {
		found = append(found, x.byName[nameKey(f.LongID())]...)
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// likeness is how well a feature's name and place fit a column of the model. A lower one is better.
type likeness uint8

const (
	sameName   likeness = iota // and not in another place
	otherPlace                 // under the same name, as in another build of the genome
	samePlace                  // under another name
	likeName                   // but for letter case, or with the place and alleles spelt out
	unlike
)

func liken(model, data dataset.Feature) likeness {
	named, placed := model.HasID() && data.HasID(), model.HasPlace() && data.HasPlace()
	switch {
	case model == data || named && model.ID == data.ID && (!placed || placeOf(model) == placeOf(data)):
		return sameName
	case placed && placeOf(model) == placeOf(data):
		return samePlace
	case named && model.ID == data.ID:
		return otherPlace
	case placed:
		return unlike
	case named && nameKey(model.ID) == nameKey(data.ID), model.ID == data.LongID(), model.LongID() == data.ID:
		return likeName
	}
	return unlike
}

// link joins a column of the model to a feature of DATA.
type link struct {
	column  int
	feature int32
	likeness
	orientation
	// rivals are the site's further alternative alleles, which must be taken off too to count its reference.
	rivals []int32
}

// compare puts the better link first.
func (a link) compare(b link) int {
	return cmp.Or(cmp.Compare(a.likeness, b.likeness), cmp.Compare(a.orientation, b.orientation), cmp.Compare(a.column, b.column))
}

// match returns a link for each of the model's columns. No feature has two. A column that is not found has the
// feature −1, and the orientation clash if a feature would have fitted but for its alleles.
func (x *index) match(set *dataset.Set, features []int32) ([]link, error) {
	links := slices.Repeat([]link{{feature: -1}}, len(x.columns))
	var all []link
	for _, j := range features {
		data := set.Features.At(int(j))
		for _, k := range x.candidates(data) {
			f := x.columns[k].Feature()
			switch l := (link{column: k, feature: j, likeness: liken(f, data), orientation: orient(allelesOf(f), allelesOf(data))}); {
			case l.likeness == unlike, l.likeness == otherPlace && x.columns[k].Occurrence > 0: // Its ID was not its own.
			case l.orientation == clash:
				links[k].orientation = clash
			default:
				all = append(all, l)
			}
		}
	}
	slices.SortStableFunc(all, link.compare)
	taken := map[int32]bool{}
	for len(all) > 0 {
		count := 1
		for count < len(all) && all[count].compare(all[0]) == 0 {
			count++
		}
		tied, k := all[:count], all[0].column
		all = all[count:]
		if at := x.columns[k].Occurrence; at > 0 && at <= count {
			tied = tied[at-1 : at]
		}
		if tied = slices.DeleteFunc(tied, func(l link) bool { return taken[l.feature] }); links[k].feature >= 0 || len(tied) == 0 {
			continue
		}
		if slices.ContainsFunc(tied[1:], func(l link) bool { return !sameValues(set, l.feature, tied[0].feature) }) {
			if tied[0].likeness == otherPlace {
				continue
			}
			return nil, fmt.Errorf("%d features of DATA with different values all fit the model's %s: keep only the right one in DATA",
				len(tied), strconv.Quote(x.columns[k].Feature().LongID()))
		}
		links[k], taken[tied[0].feature] = tied[0], true
	}
	findRivals(set, features, links)
	return links, nil
}

func findRivals(set *dataset.Set, features []int32, links []link) {
	type site struct {
		place
		reference string
	}
	sites := map[site][]int32{}
	for _, j := range features {
		if f := set.Features.At(int(j)); f.HasPlace() {
			at := site{placeOf(f), f.OtherAllele}
			if !slices.ContainsFunc(sites[at], func(i int32) bool { return set.Features.At(int(i)).EffectAllele == f.EffectAllele }) {
				sites[at] = append(sites[at], j)
			}
		}
	}
	for k, l := range links {
		if l.countsOther() {
			f := set.Features.At(int(l.feature))
			links[k].rivals = slices.DeleteFunc(slices.Clone(sites[site{placeOf(f), f.OtherAllele}]), func(j int32) bool {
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
