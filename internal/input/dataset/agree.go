package dataset

import (
	"fmt"
	"slices"
	"strconv"
)

// Side is a file, and the ways to name its samples. The first is the one that it would have alone.
type Side struct {
	Path string
	Keys []Key
	Rows int
	// Given reports that the user named the first key, which is then the only one.
	Given bool
}

// Agreement is a key of each of two files, and how they pair the samples.
type Agreement struct {
	Data, Other Key
	Pairing
	// Doubt, if set, is a warning that the keys are a guess.
	Doubt string
	// data and other are the keys' positions in their sides.
	data, other int
}

// Agree chooses the keys on which to pair two files, by the evidence of both. Matched is 0 if no keys pair them.
// It is an error if two choices are credible, and pair the rows differently.
func Agree(data, other Side) (Agreement, error) {
	var credible, doubtful []Agreement
	for i, ours := range data.Keys {
		for k, theirs := range other.Keys {
			if ours.Parsed && AlikeNames(ours.Column, theirs.Column) {
				theirs = theirs.asNumbers()
			}
			a := Agreement{Data: ours, Other: theirs, Pairing: Pair(ours.Samples, theirs.Samples), data: i, other: k}
			share := float64(a.Matched) / float64(min(data.Rows, other.Rows))
			switch {
			case a.Matched == 0:
			case a.isCredible(share):
				credible = append(credible, a)
			case share >= 0.9:
				doubtful = append(doubtful, a)
			}
		}
	}
	for _, yields := range [...]func(a, b Agreement) bool{yieldsAsWeak, yieldsAsCounter, yieldsAsFew, yieldsToDeclared} {
		rivals := slices.Clone(credible)
		credible = slices.DeleteFunc(credible, func(a Agreement) bool {
			return slices.ContainsFunc(rivals, func(b Agreement) bool { return yields(a, b) })
		})
	}
	// The user has vouched for one side, and the other has nothing better.
	if len(credible) == 0 && (data.Given && !other.hasIDs() || other.Given && !data.hasIDs()) {
		credible, doubtful = doubtful, nil
	}
	if len(credible) == 0 {
		if len(doubtful) > 0 && (data.Rows != other.Rows || !slices.IsSorted(doubtful[0].Rows) || data.named()) {
			return Agreement{}, doubtful[0].proposal(data, other)
		}
		return Agreement{}, nil
	}
	best := slices.MaxFunc(credible, func(a, b Agreement) int { return a.Matched - b.Matched })
	if best.isWeak() && (CountsRows(best.Data.IID) || CountsRows(best.Other.IID)) {
		credible = append(credible, doubtful...)
	}
	for _, rival := range credible {
		if best.contradicts(rival, data.Rows) {
			return Agreement{}, fmt.Errorf("%s and %s can be paired in two ways that differ: on %s (%d samples), or on %s (%d); name the right column with --id-column",
				data.Path, other.Path, best.Columns(), best.Matched, rival.Columns(), rival.Matched)
		}
	}
	if best.isWeak() && best.countsRows() && best.Data.IID[0] != best.Other.IID[0] {
		return Agreement{}, fmt.Errorf("%s and %s share only row numbers, which one counts from 0 and the other from 1; "+
			"give each file a column that names the samples", data.Path, other.Path)
	}
	best.Doubt = best.doubt(data, other, doubtful)
	return best, nil
}

// named reports whether the file has IDs of its own.
func (s Side) named() bool { return len(s.Keys) > 0 && s.Keys[0].Claim != Possible }

// isCredible reports whether the matches are more than an accident. Numbers that only happen to differ, such as
// incomes, may all be among some IDs that are numbers too.
func (a Agreement) isCredible(share float64) bool {
	switch {
	case a.data == 0 && a.other == 0 && a.Data.Claim != Possible && a.Other.Claim != Possible:
		return true
	case a.Data.Claim != Possible && a.Other.Claim != Possible:
		return share >= 0.5 || a.sameName() || !allWhole(a.Other.IID)
	}
	return !allWhole(a.Other.IID) || a.sameName() && share >= 0.5
}

func (a Agreement) sameName() bool { return AlikeNames(a.Data.Column, a.Other.Column) }

func (a Agreement) isWeak() bool { return a.Data.Claim == Weak || a.Other.Claim == Weak }

func (a Agreement) countsRows() bool { return CountsRows(a.Data.IID) && CountsRows(a.Other.IID) }

// Each of these reports whether a gives way to b.

func yieldsAsWeak(a, b Agreement) bool { return a.isWeak() && !b.isWeak() }

func yieldsAsCounter(a, b Agreement) bool {
	return a.data != b.data && a.other != b.other && a.countsRows() && !b.countsRows()
}

func yieldsAsFew(a, b Agreement) bool { return 2*a.Matched < b.Matched }

// yieldsToDeclared keeps an IID from being challenged by a column such as twin_id.
func yieldsToDeclared(a, b Agreement) bool {
	return a.data == b.data && b.Other.Claim == Declared && a.Other.Claim != Declared ||
		a.other == b.other && b.Data.Claim == Declared && a.Data.Claim != Declared && !a.sameName()
}

// contradicts reports whether some row of either file gets two different partners.
func (a Agreement) contradicts(b Agreement, dataRows int) bool {
	partner := slices.Repeat([]int{-1}, dataRows)
	for i, row := range a.Rows {
		if row >= 0 {
			partner[row] = i
		}
	}
	for i, row := range b.Rows {
		if row >= 0 && row != a.Rows[i] && (a.Rows[i] >= 0 || partner[row] >= 0) {
			return true
		}
	}
	return false
}

// Columns names the two keys' columns in a message, that of the data first.
func (a Agreement) Columns() string {
	if a.Data.Column == a.Other.Column {
		return a.Data.Describe() + " of each"
	}
	return a.Data.Describe() + " and " + a.Other.Describe()
}

func (a Agreement) proposal(data, other Side) error {
	name := a.Other.Column
	if a.Data.Claim == Possible {
		name = a.Data.Column
	}
	return fmt.Errorf("%s and %s share no sample IDs, but %s have %d numbers in common; if those are the IDs, use --id-column %s",
		data.Path, other.Path, a.Columns(), a.Matched, strconv.Quote(name))
}

// Disputed returns a column that both sides have, and in which some paired rows differ. It is for a pairing that
// rests on row numbers, which such a column refutes. rows has the data's row for each of the other's, or -1.
func Disputed(data, other Side, rows []int32) error {
	for _, ours := range data.Keys {
		for _, theirs := range other.Keys {
			if ours.Claim != Likely || !AlikeNames(ours.Column, theirs.Column) {
				continue
			}
			for i, row := range rows {
				if row >= 0 && differ(ours.IID[row], theirs.IID[i]) {
					return fmt.Errorf("the row numbers of %s and %s do not pair the same samples: %s is %q in row %d of the first, and %q in "+
						"row %d of the second; give each file a column that names every row once, and name it with --id-column",
						data.Path, other.Path, ours.Describe(), ours.IID[row], row+1, theirs.IID[i], i+1)
				}
			}
		}
	}
	return nil
}

func differ(a, b string) bool {
	return Canonical(a) != Canonical(b) && !(Missing{}).Word(a) && !(Missing{}).Word(b)
}
