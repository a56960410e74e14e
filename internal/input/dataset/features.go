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

// hasAlleles reports whether a feature counts an allele. An implementation with a method HasAlleles need not parse it.
func hasAlleles(features Features, j int) bool {
	if quick, ok := features.(interface{ HasAlleles(j int) bool }); ok {
		return quick.HasAlleles(j)
	}
	return features.At(j).EffectAllele != ""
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

func (c *concat) HasAlleles(j int) bool {
	part := sort.SearchInts(c.starts, j+1) - 1
	return hasAlleles(c.parts[part], j-c.starts[part])
}

const noID = "."

// HasID reports whether the feature has a name, and not the full stop that stands for none.
func (f Feature) HasID() bool { return normal(f).ID != noID }

// HasPlace reports whether the feature has a position on a chromosome.
func (f Feature) HasPlace() bool { return f.Pos > 0 && f.Chrom != "" && f.Chrom != "0" }

// normal gives the two ways of having no ID one form.
func normal(f Feature) Feature {
	f.ID = cmp.Or(f.ID, noID)
	return f
}

// LongID returns ID:chrom:pos:other:effect, without the parts that the feature lacks.
func (f Feature) LongID() string {
	f = normal(f)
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
