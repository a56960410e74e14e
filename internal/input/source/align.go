package source

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
)

// applyLists cuts files whose samples differ down to those that the lists leave. It also returns the names of the others.
func applyLists(ctx context.Context, parts []part, opt dataset.Options) (cut []part, unlisted []dataset.Samples, err error) {
	differs := func(p part) bool {
		_, err := align(parts[0], p, dataset.Options{NotIDs: opt.NotIDs, Warn: func(string) {}})
		return errors.As(err, new(mismatchError))
	}
	if opt.Keeps == nil || !slices.ContainsFunc(parts[1:], differs) {
		return parts, nil, nil
	}
	for _, p := range parts {
		keeps, err := opt.Keeps(p.Set)
		if err != nil {
			return nil, nil, err
		}
		rows := slices.DeleteFunc(design.Sequence(len(keeps)), func(i int32) bool { return !keeps[i] })
		if len(rows) == 0 {
			return nil, nil, fmt.Errorf("--keep and --remove leave no samples of %s", p.path)
		}
		if len(rows) < len(keeps) {
			unlisted = append(unlisted, p.Samples)
			if p.Set, err = p.Subset(ctx, rows, nil, opt.Job); err != nil {
				return nil, nil, err
			}
		}
		cut = append(cut, p)
	}
	return cut, unlisted, nil
}

func (p part) side(other part, opt dataset.Options) dataset.Side {
	var shared []string
	if other.Naming.InTable {
		shared = append(shared, other.Naming.Column)
	}
	if p.Naming.InTable && other.Naming.InTable && !p.Naming.Given {
		id := dataset.IDFunc(other.Features)
		for j := range other.Features.Len() {
			shared = append(shared, id(j))
		}
	}
	return p.Side(p.path, shared, opt.NotIDs)
}

// align returns for each sample of a its row in b, or nil if the order is the same.
func align(a, b part, opt dataset.Options) ([]int32, error) {
	sameNames := slices.Equal(a.Samples.IID, b.Samples.IID) && slices.Equal(a.Samples.FID, b.Samples.FID)
	if sameNames && a.Samples.IID != nil && (!a.Naming.InTable || !b.Naming.InTable) {
		return nil, nil
	}
	ours, theirs := a.side(b, opt), b.side(a, opt)
	agreed, err := dataset.Agree(theirs, ours)
	switch {
	case err != nil:
		return nil, err
	case agreed.Matched == 0 && (sameNames || a.Samples.IID == nil || b.Samples.IID == nil):
		if err := checkInOrder(a, b); err != nil {
			return nil, err
		}
		return nil, dataset.Disputed(theirs, ours, design.Sequence(a.Matrix.Samples))
	case agreed.Matched == 0:
		agreed = dataset.Agreement{Data: theirs.Keys[0], Other: ours.Keys[0], Pairing: dataset.Pair(b.Samples, a.Samples)}
	case agreed.Data.Claim == dataset.Weak || agreed.Other.Claim == dataset.Weak:
		if err := dataset.Disputed(theirs, ours, agreed.Rows); err != nil {
			return nil, err
		}
	}
	for _, key := range []dataset.Key{agreed.Other, agreed.Data} {
		if key.Claim == dataset.Possible && key.AllNumbers() {
			return nil, fmt.Errorf("%s and %s share the numbers in %s, which would be a feature; if they are the sample IDs, use --id-column %q",
				a.path, b.path, key.Describe(), key.Column)
		}
	}
	if agreed.Doubt != "" {
		opt.Warn(agreed.Doubt)
	}
	return complete(named{a.path, agreed.Other.Samples}, named{b.path, agreed.Data.Samples}, agreed.Pairing)
}

// checkInOrder reports why the rows of two files that share no names cannot be paired in order.
func checkInOrder(a, b part) error {
	switch {
	case a.Samples.IID == nil && b.Samples.IID != nil:
		return checkInOrder(b, a)
	case a.Samples.IID != nil && b.Samples.IID == nil:
		return fmt.Errorf("%s has no sample names, so it cannot be joined to %s; give them with --sample-file or --id-column", b.path, a.path)
	case a.Matrix.Samples != b.Matrix.Samples:
		return fmt.Errorf("%s has %d samples and %s has %d; DATA files must hold the same samples", a.path, a.Matrix.Samples, b.path, b.Matrix.Samples)
	}
	return nil
}

// named is a file, and the names on which it is joined.
type named struct {
	path string
	dataset.Samples
}

// complete returns the rows of a pairing that leaves no sample of either file out, or nil if they are in order.
func complete(a, b named, pairing dataset.Pairing) ([]int32, error) {
	for _, p := range []named{a, b} {
		if i, k, found := p.Repeated(); found {
			return nil, fmt.Errorf("%s: samples %d and %d are both named %q, so the DATA files cannot be joined", p.path, i+1, k+1, p.Label(i))
		}
	}
	rows, matched := pairing.Rows, pairing.Matched
	// Which keys are tried depends on the first side, and the order of the files should not matter.
	if matched < len(rows) {
		if back := dataset.Pair(a.Samples, b.Samples); back.Matched > matched {
			rows, matched = slices.Repeat([]int32{-1}, len(rows)), back.Matched
			for row, i := range back.Rows {
				if i >= 0 {
					rows[i] = int32(row)
				}
			}
		}
	}
	if matched < max(len(a.IID), len(b.IID)) {
		return nil, mismatch(a, b, rows, matched)
	}
	if slices.IsSorted(rows) {
		return nil, nil
	}
	return rows, nil
}

// mismatchError says that two files hold different samples.
type mismatchError struct{ error }

func mismatch(a, b named, rows []int32, matched int) error {
	inA, inB := make([]bool, len(a.IID)), make([]bool, len(b.IID))
	for i, row := range rows {
		if row >= 0 {
			inA[i], inB[row] = true, true
		}
	}
	only := func(p named, shared []bool) string {
		var names []string
		for i := range shared {
			if !shared[i] {
				names = append(names, p.Label(i))
			}
		}
		if names == nil {
			return ""
		}
		return fmt.Sprintf("; only %s has %s", p.path, dataset.QuoteNames(names, 3))
	}
	return mismatchError{fmt.Errorf("DATA files must hold the same samples, but %s has %d, %s has %d, and they share %d%s%s; list the shared ones with --keep",
		a.path, len(a.IID), b.path, len(b.IID), matched, only(a, inA), only(b, inB))}
}
