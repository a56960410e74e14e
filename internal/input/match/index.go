// Package match finds a model's columns among the features of other data: by ID, or by position and
// alleles, allowing for swapped alleles and the other strand. Of this module it imports only dataset.
package match

import (
	"cmp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// Column is a feature as the files of the fit described it.
type Column struct {
	dataset.Feature
	// Occurrence is 0 if the ID named this column alone. Otherwise it says which, from 1, of the columns with
	// the same ID, position and alleles this was.
	Occurrence int
	// MalesOnly marks a variant on Y for which the fit took the calls of males alone.
	MalesOnly bool
	// Mean is that among the samples of the fit, which is twice the frequency of a variant's effect allele.
	Mean float64
}

// name is what a message calls the column.
func (c Column) name() string {
	if c.HasID() {
		return c.ID
	}
	return c.LongID()
}

// Index finds the model's columns that a feature of DATA might be. It is safe for concurrent use.
type Index struct {
	// SameStrand takes every A/T and C/G variant to be on the strand of the fit.
	SameStrand bool

	columns []Column
	byName  map[string][]int
	byPos   []position // ascending
	// hasLongNames says that some name may be that which a table gave to a variant whose ID is repeated.
	hasLongNames bool
}

// position is where a column lies, on whichever chromosome.
type position struct {
	pos    int64
	column int
}

// NewIndex indexes the columns of a model, each of which is given once.
func NewIndex(columns []Column) *Index {
	x := &Index{columns: columns, byName: map[string][]int{}}
	for k, c := range columns {
		long := NameKey(c.LongID())
		x.byName[long] = append(x.byName[long], k)
		if c.HasID() {
			short := NameKey(c.ID)
			x.byName[short] = append(x.byName[short], k)
		}
		if c.HasPlace() {
			x.byPos = append(x.byPos, position{c.Pos, k}, position{unpadded(c.Feature).Pos, k})
		} else if strings.Contains(c.ID, ":") {
			x.hasLongNames = true
		}
	}
	slices.SortFunc(x.byPos, func(a, b position) int { return cmp.Compare(a.pos, b.pos) })
	return x
}

// Wants reports whether a feature might be one of the columns, and so is worth reading.
func (x *Index) Wants(f dataset.Feature) bool { return len(x.candidates(f)) > 0 }

// candidates returns the columns that have a feature's name, or a position that its record covers.
func (x *Index) candidates(f dataset.Feature) []int {
	found := slices.Clone(x.byName[NameKey(f.ID)])
	i, _ := slices.BinarySearchFunc(x.byPos, f.Pos, func(p position, pos int64) int { return cmp.Compare(p.pos, pos) })
	for last := lastPos(f); i < len(x.byPos) && x.byPos[i].pos <= last; i++ {
		found = append(found, x.byPos[i].column)
	}
	if x.hasLongNames {
		found = append(found, x.byName[NameKey(f.LongID())]...)
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// NameKey returns a form of a name that its other spellings share.
func NameKey(name string) string {
	return strings.ToLower(dataset.Canonical(strings.TrimPrefix(name, "#")))
}

// likeness is how well a feature's name and place fit a column of the model. A lower one is better.
type likeness uint8

const (
	sameName   likeness = iota // and not in another place
	otherPlace                 // under the same name, as in another build of the genome
	samePlace                  // under another name
	likeName                   // but for letter case, or with the place and alleles spelt out
	covered                    // by a block of reference calls
	unlike
)

func liken(model, data dataset.Feature) likeness {
	named, placed := model.HasID() && data.HasID(), model.HasPlace() && data.HasPlace()
	together := placeOf(model) == placeOf(data) || recordPlace(model) == recordPlace(data)
	switch {
	case model == data || named && model.ID == data.ID && (!placed || together):
		return sameName
	case placed && together && !areOtherGenes(model, data):
		return samePlace
	case named && model.ID == data.ID:
		return otherPlace
	case placed:
		return unlike
	case named && NameKey(model.ID) == NameKey(data.ID), model.ID == data.LongID(), model.LongID() == data.ID:
		return likeName
	}
	return unlike
}

// areOtherGenes reports whether two features have different names, and not the alleles that would show them to be
// one variant all the same. Their place shows nothing, since two genes may start together.
func areOtherGenes(model, data dataset.Feature) bool {
	lackAlleles := allelesOf(model) == alleles{} || allelesOf(data) == alleles{}
	spellsOut := model.ID == data.LongID() || model.LongID() == data.ID
	return lackAlleles && model.HasID() && data.HasID() && NameKey(model.ID) != NameKey(data.ID) && !spellsOut
}
