package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
)

// listing is what a list names in a set.
type listing struct {
	listed    []bool // by row or column of the matrix
	entries   int
	unmatched []string
	examples  string // of the set's names
}

func (l listing) account() string {
	if len(l.unmatched) == 0 {
		return fmt.Sprintf("it has %d entries", l.entries)
	}
	account := fmt.Sprintf("%d of its %d entries match nothing in DATA (%s)", len(l.unmatched), l.entries, dataset.QuoteNames(l.unmatched, 3))
	if len(l.unmatched) == l.entries {
		account += ", whose names start with " + l.examples
	}
	return account
}

// listSamples reads lines of an IID, or of an FID and an IID followed by anything.
func listSamples(path string, lines [][]string, set *dataset.Set) (listing, error) {
	if set.Samples.IID == nil {
		return listRows(path, lines, set.Matrix.Samples)
	}
	if err := checkUnique(set.Samples); err != nil {
		return listing{}, err
	}
	hasFID := true
	if len(lines) > 0 && dataset.IsIDName(lines[0][0]) {
		hasFID, lines = dataset.AlikeNames(lines[0][0], "FID"), lines[1:]
	}
	var single, double dataset.Samples
	for _, fields := range lines {
		if id := dataset.CleanID(fields[0]); hasFID && len(fields) > 1 {
			double.FID, double.IID = append(double.FID, id), append(double.IID, dataset.CleanID(fields[1]))
		} else {
			single.IID = append(single.IID, id)
		}
	}
	l := listing{listed: make([]bool, set.Matrix.Samples), entries: len(lines), examples: examples(set.Samples)}
	for _, samples := range []dataset.Samples{single, double} {
		rows := dataset.Pair(set.Samples, samples).Rows
		if samples.FID != nil && set.Samples.FID == nil {
			rows = preferWhole(set.Samples, samples, rows)
		}
		gone := map[int]bool{}
		for _, file := range set.Unlisted {
			for i, row := range dataset.Pair(file, samples).Rows {
				gone[i] = gone[i] || row >= 0
			}
		}
		for i, row := range rows {
			if row >= 0 {
				l.listed[row] = true
			} else if !gone[i] {
				l.unmatched = append(l.unmatched, samples.Label(i))
			}
		}
	}
	return l, nil
}

// listRows reads the row numbers, from 1, of a table that has no sample names.
func listRows(path string, lines [][]string, n int) (listing, error) {
	l := listing{listed: make([]bool, n), entries: len(lines)}
	for _, fields := range lines {
		row, err := strconv.Atoi(dataset.CleanID(fields[0]))
		if err != nil || row < 1 || row > n || len(fields) > 1 {
			return listing{}, fmt.Errorf("DATA has no sample names, so %s must list row numbers from 1 to %d, but has %.60q; "+
				"or give the names with --id-column or --sample-file", path, n, strings.Join(fields, " "))
		}
		l.listed[row-1] = true
	}
	return l, nil
}

// preferWhole replaces the rows of lines of two fields that are really one ID with a space in it.
func preferWhole(data, listed dataset.Samples, rows []int32) []int32 {
	var whole dataset.Samples
	for i := range listed.IID {
		whole.IID = append(whole.IID, listed.Label(i))
	}
	for i, row := range dataset.Pair(data, whole).Rows {
		if row >= 0 {
			rows[i] = row
		}
	}
	return rows
}

// featureIndex gives the columns that bear each of some names.
type featureIndex map[string][]int32

// spellings returns the names that fields may be the pieces of.
func spellings(fields []string) []string {
	if len(fields) == 1 {
		return fields
	}
	return []string{strings.Join(fields, " "), strings.Join(fields, ";"), strings.Join(fields, ",")}
}

// indexFeatures looks up each field of lines, and each whole line, in one pass over the features.
func indexFeatures(features dataset.Features, lines [][]string) featureIndex {
	index := make(featureIndex, len(lines))
	for _, fields := range lines {
		for _, name := range slices.Concat(fields, spellings(fields)) {
			index[name] = nil
		}
	}
	id := dataset.IDFunc(features)
	for j := range features.Len() {
		if columns, wanted := index[id(j)]; wanted {
			index[id(j)] = append(columns, int32(j))
		}
	}
	for name, columns := range index {
		if columns == nil && strings.ContainsAny(name, ":#") {
			index.addLongNames(features)
			break
		}
	}
	return index
}

// addLongNames looks up the names that results give to features whose IDs are repeated or missing.
func (index featureIndex) addLongNames(features dataset.Features) {
	for j, name := range dataset.UniqueIDs(features, design.Sequence(features.Len())) {
		if columns, wanted := index[name]; wanted && columns == nil {
			index[name] = []int32{int32(j)}
		}
	}
}

func (index featureIndex) columns(names []string) (columns []int32) {
	for _, name := range names {
		columns = append(columns, index[name]...)
	}
	return columns
}

func featureExamples(features dataset.Features) string {
	var names []string
	for j := range min(features.Len(), 3) {
		names = append(names, features.At(j).ID)
	}
	return dataset.QuoteNames(names, 3)
}

// listFeatures reads lines of one name, which may hold spaces, or of several.
func listFeatures(_ string, lines [][]string, set *dataset.Set) (listing, error) {
	index := indexFeatures(set.Features, lines)
	l := listing{listed: make([]bool, set.Features.Len()), entries: len(lines), examples: featureExamples(set.Features)}
	for _, fields := range lines {
		columns := index.columns(spellings(fields))
		if columns == nil {
			columns = index.columns(fields)
		}
		for _, j := range columns {
			l.listed[j] = true
		}
		if columns == nil {
			l.unmatched = append(l.unmatched, strings.Join(fields, " "))
		}
	}
	return l, nil
}

// readPenaltyFactors reads lines of a feature's name and its factor, perhaps under a header.
func readPenaltyFactors(path string, opt dataset.Options, features dataset.Features, m messages) ([]float64, error) {
	lines, err := text.ReadListWith(path, opt)
	if err != nil {
		return nil, fmt.Errorf("--penalty-factor: %w", err)
	}
	names := make([][]string, len(lines))
	for k, fields := range lines {
		if names[k] = fields[:len(fields)-1]; len(fields) < 2 {
			return nil, fmt.Errorf("%s (--penalty-factor), entry %d: expected a feature's name and its factor, found only %.60q", path, k+1, fields[0])
		}
	}
	index := indexFeatures(features, names)
	factors := slices.Repeat([]float64{1}, features.Len())
	l := listing{listed: make([]bool, features.Len()), examples: featureExamples(features)}
	for k, fields := range lines {
		name, cell := strings.Join(names[k], " "), fields[len(fields)-1]
		columns := index.columns(spellings(names[k]))
		factor, isNumber := dataset.ParseNumber(cell, ',')
		if k == 0 && !isNumber && columns == nil {
			continue // a header
		}
		if !isNumber || math.IsNaN(factor) || math.IsInf(factor, 0) || factor < 0 {
			return nil, fmt.Errorf("%s (--penalty-factor), feature %q: expected a finite factor of 0 or more, found %.60q", path, name, cell)
		}
		for _, j := range columns {
			if l.listed[j] && factors[j] != factor {
				return nil, fmt.Errorf("%s (--penalty-factor) gives feature %q both %g and %g; keep one", path, name, factors[j], factor)
			}
			l.listed[j], factors[j] = true, factor
		}
		if l.entries++; columns == nil {
			l.unmatched = append(l.unmatched, name)
		}
	}
	if len(l.unmatched) == l.entries {
		return nil, fmt.Errorf("--penalty-factor %s names no feature: %s", path, l.account())
	}
	if len(l.unmatched) > 0 {
		m.warnf("--penalty-factor %s: %s", path, l.account())
	}
	m.logf("--penalty-factor %s: %d entries apply; other features have factor 1", path, l.entries-len(l.unmatched))
	return factors, nil
}
