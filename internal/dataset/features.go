package dataset

import (
	"fmt"
	"slices"
	"sort"
)

// IDFunc returns a function that gives features.At(j).ID. It is quicker than At for implementations
// that have a method ID(j int) string.
func IDFunc(features Features) func(j int) string {
	if quick, ok := features.(interface{ ID(j int) string }); ok {
		return quick.ID
	}
	return func(j int) string { return features.At(j).ID }
}

// Concat returns the features of parts, one part after another.
func Concat(parts []Features) Features {
	if len(parts) == 1 {
		return parts[0]
	}
	c := &concat{parts: parts, starts: []int{0}}
	for i, part := range parts {
		c.starts = append(c.starts, c.starts[i]+part.Len())
		c.ids = append(c.ids, IDFunc(part))
	}
	return c
}

type concat struct {
	parts  []Features
	ids    []func(int) string
	starts []int // one more than there are parts
}

func (c *concat) Len() int { return c.starts[len(c.parts)] }

func (c *concat) At(j int) Feature {
	part := sort.SearchInts(c.starts, j+1) - 1
	return c.parts[part].At(j - c.starts[part])
}

func (c *concat) ID(j int) string {
	part := sort.SearchInts(c.starts, j+1) - 1
	return c.ids[part](j - c.starts[part])
}

// UniqueIDs returns a name for each wanted feature that tells it from the other features. A name does
// not depend on which others are wanted. It is the first of these that is unambiguous:
//
//   - the ID, unless that is empty or a full stop;
//   - ID:chrom:pos:other:effect, without the parts that the feature lacks;
//   - the same followed by #k, for the k-th of the features that are alike in all of these.
//
// It makes one pass over the features, and allocates only for the wanted ones.
func UniqueIDs(features Features, wanted []int32) []string {
	if len(wanted) == 0 {
		return nil
	}
	uses := make(map[string]int, 2*len(wanted))
	alike := make(map[Feature][]int32, len(wanted))
	names := make([]string, len(wanted))
	for i, j := range wanted {
		f := features.At(int(j))
		names[i] = longID(f)
		uses[f.ID], uses[names[i]], alike[f] = 0, 0, nil
	}
	id := IDFunc(features)
	for j := range features.Len() {
		if count, ok := uses[id(j)]; ok {
			f := features.At(j)
			uses[f.ID] = count + 1
			if others, ok := alike[f]; ok {
				alike[f] = append(others, int32(j))
			}
		}
	}
	for i, j := range wanted {
		switch f := features.At(int(j)); {
		case hasID(f) && uses[f.ID] == 1:
			names[i] = f.ID
		case len(alike[f]) > 1 || uses[names[i]] > 0:
			rank, _ := slices.BinarySearch(alike[f], j)
			names[i] = fmt.Sprintf("%s#%d", names[i], rank+1)
		}
	}
	return names
}

func hasID(f Feature) bool { return f.ID != "" && f.ID != "." }

func longID(f Feature) string {
	long := ""
	if f.Chrom != "" || f.Pos != 0 {
		long = fmt.Sprintf(":%s:%d", f.Chrom, f.Pos)
	}
	if f.EffectAllele != "" || f.OtherAllele != "" {
		long += ":" + f.OtherAllele + ":" + f.EffectAllele
	}
	if !hasID(f) && long != "" {
		return long[1:]
	}
	return f.ID + long
}
