package dataset

import (
	"cmp"
	"fmt"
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
//   - the same followed by #k, where k is the feature's place among all, counted from 1.
//
// It makes one pass over the features, and allocates only for the wanted ones.
func UniqueIDs(features Features, wanted []int32) []string {
	if len(wanted) == 0 {
		return nil
	}
	uses := make(map[string]int, 2*len(wanted))
	alike := make(map[Feature]int, len(wanted))
	names := make([]string, len(wanted))
	for i, j := range wanted {
		f := normal(features.At(int(j)))
		names[i] = longID(f)
		uses[f.ID], uses[names[i]], alike[f] = 0, 0, 0
		if f.ID == noID {
			uses[""] = 0
		}
	}
	id := IDFunc(features)
	for j := range features.Len() {
		if count, ok := uses[id(j)]; ok {
			f := features.At(j)
			uses[f.ID] = count + 1
			if others, ok := alike[normal(f)]; ok {
				alike[normal(f)] = others + 1
			}
		}
	}
	for i, j := range wanted {
		switch f := normal(features.At(int(j))); {
		case f.ID != noID && uses[f.ID] == 1:
			names[i] = f.ID
		case alike[f] > 1 || uses[names[i]] > 0 || names[i] == noID:
			names[i] = fmt.Sprintf("%s#%d", names[i], j+1)
		}
	}
	return names
}

const noID = "."

// normal gives the two ways of having no ID one form.
func normal(f Feature) Feature {
	f.ID = cmp.Or(f.ID, noID)
	return f
}

func longID(f Feature) string {
	long := ""
	if f.Chrom != "" || f.Pos != 0 {
		long = fmt.Sprintf(":%s:%d", f.Chrom, f.Pos)
	}
	if f.EffectAllele != "" || f.OtherAllele != "" {
		long += ":" + f.OtherAllele + ":" + f.EffectAllele
	}
	if f.ID == noID && long != "" {
		return long[1:]
	}
	return f.ID + long
}
