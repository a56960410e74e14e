package study

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// readOxford gives an Oxford .sample file an ordinary header. Its first row holds the columns' types: 0 for an ID or
// the share of missing calls, and D for levels.
func (t *table) readOxford() {
	if t.size < 2 || !dataset.AlikeNames(t.names[0], "ID_1") && !dataset.AlikeNames(t.names[0], "ID") {
		return
	}
	hasFID := len(t.names) > 1 && dataset.AlikeNames(t.names[0], "ID_1") && dataset.AlikeNames(t.names[1], "ID_2")
	isType := func(c dataset.TextColumn) bool {
		return c.Cells != nil && slices.Contains([]string{"0", "D", "C", "P", "B"}, strings.TrimSpace(c.Cells[0]))
	}
	hasTypes := !slices.ContainsFunc(t.Columns, func(c dataset.TextColumn) bool { return !isType(c) }) && t.cells(0)[0] == "0" &&
		(hasFID || slices.ContainsFunc(t.Columns, func(c dataset.TextColumn) bool { return c.Cells[0] != "0" }))
	if hasTypes {
		for j := range t.Columns {
			c := &t.Columns[j]
			if c.Cells[0] == "0" && j > 0 {
				t.notData = append(t.notData, j)
			}
			c.Typed, c.Cells = c.Cells[0] == "D", c.Cells[1:]
		}
		if t.Lines != nil {
			t.Lines = t.Lines[1:]
		}
	}
	if hasFID {
		t.Columns[0].Name, t.Columns[1].Name = "FID", "IID"
	}
	t.measure()
}

// reshape turns a table round if its header holds the samples, and names its columns if it has no header.
// inData reports whether DATA has a sample.
func (t *table) reshape(data dataset.Samples, inData func(id string) bool, m messages) error {
	// Each sample counts once, or a column of sexes would be as good as the IDs 1 to n.
	count := func(cells []string) int {
		found := map[string]bool{}
		for _, cell := range cells {
			if id := dataset.CleanID(cell); inData(id) {
				found[id] = true
			}
		}
		return len(found)
	}
	across := count(t.names[1:])
	turned := across >= minSamples && !slices.ContainsFunc(t.Columns[:min(2, len(t.Columns))], func(c dataset.TextColumn) bool {
		return count(c.Cells) >= across
	})
	switch {
	case turned && !dataset.AlikeNames(t.names[0], "FID") && !dataset.AlikeNames(t.names[0], "IID"):
		m.logf("%s has its samples in columns", t.Path)
		return t.transpose(1 + slices.IndexFunc(t.names[1:], func(name string) bool { return inData(dataset.CleanID(name)) }))
	case t.lacksHeader(inData):
		first, second := count(t.cells(0)), count(t.cells(1))
		// The numbers of a second column may be among the IDs by accident, but seldom nearly all, and without repeats.
		secondNames := second > 0 && !slices.ContainsFunc(t.cells(1), isFraction) && (10*second >= 9*first || isWord(t.names[1]))
		t.addHeader(len(t.names) > 2 && (secondNames || namesFamilies(data, t.idCells(0), t.idCells(1))))
		m.logf("%s has no header, so its columns are taken to be %s", t.Path, dataset.QuoteNames(t.names, 6))
	default:
		return t.NoHeader
	}
	return nil
}

// transpose makes a row of each column from the first sample's on. One of those before it names the new columns.
func (t *table) transpose(first int) error {
	label := slices.IndexFunc(t.Columns[:first], func(c dataset.TextColumn) bool {
		isChromosome := strings.HasPrefix(strings.ToLower(strings.TrimPrefix(c.Name, "#")), "chr")
		return !isChromosome && dataset.CouldName(c.Cells) && slices.ContainsFunc(c.Cells, isWord)
	})
	if label < 0 && dataset.CouldName(t.cells(0)) && first == 1 {
		label = 0 // GTEx numbers its hidden factors.
	}
	if label < 0 {
		return fmt.Errorf("%s has its samples in columns, but no column before them gives each row a name of its own; add one", t.Path)
	}
	samples := t.Columns[label+1:]
	columns := []dataset.TextColumn{{Name: "IID", Cells: t.names[label+1:], Source: t.Path}}
	for i, name := range t.cells(label) {
		column := dataset.TextColumn{Name: name, Cells: make([]string, len(samples)), Source: t.Path}
		for k, sample := range samples {
			if sample.Cells == nil {
				return sample.Err
			}
			column.Cells[k] = sample.Cells[i]
		}
		columns = append(columns, column)
	}
	t.Columns, t.Lines, t.unit = columns, make([]int, len(samples)), "column"
	for k := range t.Lines {
		t.Lines[k] = label + 2 + k
	}
	t.measure()
	return nil
}

func isWord(cell string) bool {
	_, isNumber := dataset.ParseNumber(cell, '.')
	return !isNumber && !(dataset.Missing{}).Word(cell)
}

func isFraction(cell string) bool {
	x, isNumber := dataset.ParseNumber(cell, '.')
	return isNumber && x != math.Trunc(x)
}

// lacksHeader reports whether the first line is a row as PLINK 1.9 writes them: one or two IDs, and then values.
func (t *table) lacksHeader(inData func(id string) bool) bool {
	if t.Lines == nil || len(t.names) < 2 || dataset.SuggestsIDs(t.names[0]) {
		return false
	}
	if len(t.names) == 2 {
		return !isWord(t.names[1]) && (inData(t.names[0]) || isFraction(t.names[1]))
	}
	if t.isFam() {
		return true
	}
	if isWord(t.names[1]) && inData(t.names[1]) && slices.ContainsFunc(t.cells(1), inData) {
		return true // whatever follows, such as the name of a site
	}
	values := t.names[2:]
	looksLikeRow := t.NoHeader != nil || slices.ContainsFunc(values, isFraction) || inData(t.names[0]) || inData(t.names[1]) ||
		isWord(t.names[1]) && slices.ContainsFunc(t.cells(1), inData)
	return looksLikeRow && !dataset.SuggestsIDs(t.names[1]) && !slices.ContainsFunc(values, isWord)
}

func (t *table) isFam() bool { return filepath.Ext(t.Path) == ".fam" && len(t.names) >= 6 }

// addHeader makes a row of the first line, and names the columns as PLINK 2 would.
func (t *table) addHeader(hasFID bool) {
	names, stem := []string{"IID"}, t.stem
	switch {
	case t.isFam():
		names = []string{"FID", "IID", "PAT", "MAT", "SEX"}
		t.notData = []int{4}
	case hasFID:
		names = []string{"FID", "IID"}
	}
	if strings.Contains(filepath.Base(t.Path), ".eigenvec") {
		stem = "PC"
	}
	for k := 1; len(names) < len(t.Columns); k++ {
		names = append(names, fmt.Sprint(stem, k))
	}
	for j := range t.Columns {
		c := &t.Columns[j]
		c.Name, c.Cells = names[j], slices.Insert(c.Cells, 0, c.Name)
	}
	t.Lines = slices.Insert(t.Lines, 0, max(1, t.Lines[0]-1))
	t.measure()
}
