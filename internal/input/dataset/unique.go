package dataset

import (
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// UniqueIDs returns a name for each wanted feature that tells it from the other features. A name does
// not depend on which others are wanted. It is the first of these that is unambiguous:
//
//   - the ID, unless that is empty or a full stop;
//   - ID:chrom:pos:other:effect, without the parts that the feature lacks;
//   - the same followed by #k, where k is the feature's place among all, counted from 1.
//
// It allocates only for the wanted ones.
func UniqueIDs(features Features, wanted []int32) []string {
	if len(wanted) == 0 {
		return nil
	}
	// Nearly all IDs are unique as a rule, and a table of hashes shows that far sooner than a map would.
	id, names, seen := IDFunc(features), make([]string, len(wanted)), newHashCounts(len(wanted))
	for i, j := range wanted {
		names[i] = id(int(j))
		seen.slot(names[i], true)
	}
	for j := range features.Len() {
		if slot := seen.slot(id(j), false); *slot&hashUses < 2 && *slot != 0 {
			*slot++
		}
	}
	var doubtful []int32
	var places []int
	for i, name := range names {
		if *seen.slot(name, false)&hashUses != 1 || name == "" || name == noID {
			doubtful, places = append(doubtful, wanted[i]), append(places, i)
		}
	}
	for k, name := range tellApart(features, doubtful) {
		names[places[k]] = name
	}
	return names
}

// hashCounts is an open table of the hashes of some strings, each with a count in its lowest bits.
type hashCounts []uint64

const hashUses = 3

func newHashCounts(size int) hashCounts { return make(hashCounts, 1<<bits.Len(uint(size+size/2+1024))) }

// slot returns the entry of a string. Unless it is added, that of an unknown one holds 0.
func (h hashCounts) slot(s string, add bool) *uint64 {
	hash := xxh3.HashString(s)&^hashUses | (hashUses + 1)
	at := hash >> 32
	for ; ; at++ {
		slot := &h[at&uint64(len(h)-1)]
		if *slot == 0 && add {
			*slot = hash
		}
		if *slot == 0 || *slot&^hashUses == hash {
			return slot
		}
	}
}

// tellApart is UniqueIDs without the short cut.
func tellApart(features Features, wanted []int32) []string {
	if len(wanted) == 0 {
		return nil
	}
	uses := make(map[string]int, 2*len(wanted))
	alike := make(map[Feature]int, len(wanted))
	names := make([]string, len(wanted))
	for i, j := range wanted {
		f := normal(features.At(int(j)))
		names[i] = f.LongID()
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
