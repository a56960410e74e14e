package dataset

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Canonical gives one form to text that looks the same: an accent is joined to its letter, which macOS
// may keep apart, and a no-break space is a space.
func Canonical(text string) string {
	return strings.ReplaceAll(norm.NFC.String(text), "\u00a0", " ")
}

// Pairing says which of some other samples are which of the data's.
type Pairing struct {
	// Key is "FID and IID", "IID", "FID_IID" or "FID".
	Key string
	// Rows has the data's row for each of the other samples, or -1. A row occurs twice if they repeat a key.
	Rows []int32
	// Matched counts the data's samples that occur in Rows.
	Matched int
}

// Pair finds the other samples among the data's, by whichever key is unique in the data and matches
// the most, the earlier on a tie: FID with IID, IID alone, or FID_IID on one side and IID on the other.
// FIDs are often row numbers, so FID alone is tried only if the data's IIDs are not unique. An empty key
// matches nothing. Keys are compared in their Canonical form.
func Pair(data, other Samples) Pairing {
	best := Pairing{Rows: make([]int32, len(other.IID))}
	for i := range best.Rows {
		best.Rows[i] = -1
	}
	n := len(data.IID)
	// try reports false if the key is not unique in the data.
	try := func(key string, ours, theirs func(i int) string) bool {
		if best.Matched == min(n, len(other.IID)) {
			return true
		}
		index := make(map[string]int32, n)
		for i := range n {
			if index[Canonical(ours(i))] = int32(i); len(index) <= i {
				return false
			}
		}
		delete(index, "")
		p, seen := Pairing{Key: key, Rows: make([]int32, len(other.IID))}, make([]bool, n)
		for i := range p.Rows {
			row, found := index[Canonical(theirs(i))]
			if !found {
				row = -1
			} else if !seen[row] {
				seen[row] = true
				p.Matched++
			}
			p.Rows[i] = row
		}
		if p.Matched > best.Matched {
			best = p
		}
		return true
	}
	if data.FID != nil && other.FID != nil {
		try("FID and IID", data.joined("\x00"), other.joined("\x00"))
	}
	uniqueIID := try("IID", data.iid, other.iid)
	if data.FID != nil {
		try("FID_IID", data.joined("_"), other.iid)
	}
	if other.FID != nil {
		try("FID_IID", data.iid, other.joined("_"))
	}
	if data.FID != nil && !uniqueIID {
		if other.FID != nil {
			try("FID", data.fid, other.fid)
		}
		try("FID", data.fid, other.iid)
	}
	return best
}

func (s Samples) fid(i int) string { return s.FID[i] }
func (s Samples) iid(i int) string { return s.IID[i] }

func (s Samples) joined(sep string) func(int) string {
	return func(i int) string { return s.FID[i] + sep + s.IID[i] }
}
