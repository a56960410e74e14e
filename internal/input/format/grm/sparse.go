package grm

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// readSparse reads GCTA's lines of two samples, counted from 0, and their value.
func (f *file) readSparse(m *Matrix) error {
	n := len(m.Samples.IID)
	err := f.eachLine(f.path, func(_ int, fields []string) error {
		if len(fields) != 3 {
			return fmt.Errorf("it has %d fields; expected 3: the numbers of two samples, and their value", len(fields))
		}
		var pair [2]int
		for k := range pair {
			// R writes 100000 as 1e+05.
			index, err := strconv.ParseFloat(strings.TrimSpace(fields[k]), 64)
			if err != nil || !(index >= 0 && index < float64(n)) || index != float64(int(index)) {
				return fmt.Errorf("%.40q is out of range: the %d samples of %s are numbered from 0 to %d", fields[k], n, f.idPath, n-1)
			}
			pair[k] = int(index)
		}
		return f.addEntry(m, pair[0], pair[1], fields[2], 1)
	})
	if err != nil {
		return err
	}
	if err := f.sortEntries(m); err != nil {
		return err
	}
	if len(m.Entries) == 0 {
		return fmt.Errorf("%s is empty; make or copy it again", f.path)
	}
	last := m.Entries[len(m.Entries)-1]
	if int(last.J) < n-1 && slices.ContainsFunc(m.Entries, func(e Entry) bool { return e.I == e.J }) {
		return fmt.Errorf("%s has a diagonal, but not for %q, the last of the %d samples of %s: it is truncated, or they are from different runs",
			f.path, m.Samples.Label(n-1), n, f.idPath)
	}
	return nil
}

// addEntry adds the value in a field, times a scale.
func (f *file) addEntry(m *Matrix, i, j int, field string, scale float64) error {
	const entryBytes = 16
	value, err := parseValue(field)
	if err != nil {
		return err
	}
	if len(m.Entries) > f.opt.Memory.Share(4*entryBytes) {
		return errors.New("there are too many pairs for the memory: raise --memory, or keep only relatives, as plink2's --king-table-filter 0.025 does")
	}
	m.Entries = append(m.Entries, Entry{int32(max(i, j)), int32(min(i, j)), scale * value})
	return checkValue(m.Samples, i, j, scale*value)
}

// sortEntries puts them in order, and keeps one of any pair that is given twice.
func (f *file) sortEntries(m *Matrix) error {
	order := func(a, b Entry) int { return cmp.Or(cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J)) }
	slices.SortStableFunc(m.Entries, order)
	for k := 1; k < len(m.Entries); k++ {
		if a, b := m.Entries[k-1], m.Entries[k]; order(a, b) == 0 && !agree(a.Value, b.Value) {
			return fmt.Errorf("%s: %w", f.path, asymmetry(m.Samples, int(a.I), int(a.J), a.Value, b.Value))
		}
	}
	m.Entries = slices.CompactFunc(m.Entries, func(a, b Entry) bool { return order(a, b) == 0 })
	return nil
}

// kinshipColumns are the places of a .kin0's columns. Those of the FIDs may be −1.
type kinshipColumns struct {
	fid, iid       [2]int
	kinship, width int
}

func findKinshipColumns(header []string) (*kinshipColumns, error) {
	find := func(names ...string) int {
		return slices.IndexFunc(header, func(name string) bool {
			return slices.Contains(names, strings.ToUpper(strings.TrimPrefix(id(name), "#")))
		})
	}
	c := &kinshipColumns{
		fid:     [2]int{find("FID1"), find("FID2")},
		iid:     [2]int{find("IID1", "ID1"), find("IID2", "ID2")},
		kinship: find("KINSHIP"),
		width:   len(header),
	}
	if min(c.iid[0], c.iid[1], c.kinship) < 0 || (c.fid[0] < 0) != (c.fid[1] < 0) {
		return nil, errors.New("expected a header with the columns ID1, ID2 and Kinship, as KING and plink2's --make-king-table write")
	}
	return c, nil
}

// leastKinship is the cutoff for a table of all pairs. It lies between relatives of the fourth degree and of the fifth.
const leastKinship = 0.025

// readKinship reads a table of pairs. A relationship is twice the kinship coefficient.
//
// A negative kinship shows that the table has unrelated pairs too. KING's estimates for those are biased downwards, and together
// they make the matrix indefinite. So only the relatives of such a table are kept.
func (f *file) readKinship(m *Matrix) error {
	m.Partial = true
	var columns *kinshipColumns
	hasAllPairs := false
	numbers := map[[2]string]int{}
	// sample returns the number of a line's k-th sample, which it adds if it is new.
	sample := func(fields []string, k int) int {
		key := [2]string{1: id(fields[columns.iid[k]])}
		if columns.fid[k] >= 0 {
			key[0] = id(fields[columns.fid[k]])
		}
		i, known := numbers[key]
		if known {
			return i
		}
		i = len(numbers)
		numbers[key] = i
		m.Samples.IID = append(m.Samples.IID, key[1])
		if columns.fid[k] >= 0 {
			m.Samples.FID = append(m.Samples.FID, key[0])
		}
		m.Entries = append(m.Entries, Entry{int32(i), int32(i), 1})
		return i
	}
	err := f.eachLine(f.path, func(_ int, fields []string) (err error) {
		if columns == nil {
			columns, err = findKinshipColumns(fields)
			return err
		}
		if len(fields) != columns.width {
			return fmt.Errorf("it has %d fields, and the header has %d; make or copy the file again", len(fields), columns.width)
		}
		i, j := sample(fields, 0), sample(fields, 1)
		if i == j {
			return fmt.Errorf("both samples are %q; give each sample an ID of its own", m.Samples.Label(i))
		}
		kinship, _ := parseValue(fields[columns.kinship])
		if kinship < 0 && !hasAllPairs {
			hasAllPairs = true
			m.Entries = slices.DeleteFunc(m.Entries, func(e Entry) bool { return e.Value < 2*leastKinship })
		}
		if hasAllPairs && kinship < leastKinship && isNumber(fields[columns.kinship]) {
			return nil
		}
		return f.addEntry(m, i, j, fields[columns.kinship], 2)
	})
	if err != nil {
		return err
	}
	if columns == nil {
		return fmt.Errorf("%s is empty; make or copy it again", f.path)
	}
	if hasAllPairs {
		f.opt.Warnf("%s has negative kinships, so it lists unrelated pairs too: pairs with a kinship under %g are taken to be unrelated. "+
			"plink2's --king-table-filter sets another cutoff", f.path, leastKinship)
	}
	if within := f.prefix + ".kin"; exists(within) {
		f.opt.Warnf("%s is not read, and KING puts there the pairs that share an FID, so they count as unrelated: "+
			"plink2's --make-king-table writes all pairs in one file", within)
	}
	return f.sortEntries(m)
}
