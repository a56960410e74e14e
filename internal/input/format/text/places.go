package text

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// These match the plain names of the columns that place a marker on the genome, or a peak in a chromatogram.
var (
	chromLabel = regexp.MustCompile(`^(chr|chrom|chromosome|seqnames?|contig|scaffold)(id|name|no|number)?$`)
	posLabel   = regexp.MustCompile(`^((chr|chrom|chromosome|snp|marker|physical|phys|bp|basepair)?(pos|position)(bp)?|bp|basepair|mapinfo|coordinate)$`)
	massLabel  = regexp.MustCompile(`^(row|average)?(mz|mass)(med|min|max)?$`)
	timeLabel  = regexp.MustCompile(`^(row|average)?(rt|retentiontime|rettime)(med|min|max|s|sec)?$`)
)

// groupedWhole matches a whole number with thousands separators.
var groupedWhole = regexp.MustCompile(`^[1-9][0-9]{0,2}([.,'’\p{Zs}][0-9]{3})+$`)

// findLabel returns the first column whose plain name matches, or -1. Such columns are near one end of the table.
func (t *table) findLabel(label *regexp.Regexp) int {
	const near = 64
	for j, name := range t.names {
		if (j < near || j >= len(t.names)-near) && label.MatchString(dataset.BareName(name)) {
			return j
		}
	}
	return -1
}

// listsFeatures reports whether the columns are those of a list of genes, markers or peaks. One named protein may
// as well hold measurements.
func (t *table) listsFeatures() bool {
	if featureLabel.MatchString(dataset.BareName(t.names[t.named])) {
		var cells []string
		for _, l := range t.ahead {
			cells = append(cells, t.cell(l, t.named))
		}
		if !slices.ContainsFunc(cells, t.isNumber) || t.named == 0 && (t.firstIsText() || dataset.CouldName(cells)) {
			return true
		}
	}
	hasBoth := func(a, b *regexp.Regexp) bool { return t.findLabel(a) >= 0 && t.findLabel(b) >= 0 }
	return hasBoth(chromLabel, posLabel) || hasBoth(massLabel, timeLabel)
}

// placeColumns returns the columns of a marker table that hold chromosomes and positions in base pairs, or nil unless it
// has both. Fractions are those of a genetic map.
func (t *table) placeColumns(opt dataset.Options) []int {
	columns := []int{t.findLabel(chromLabel), t.findLabel(posLabel)}
	for _, j := range columns {
		if j < 0 || slices.Contains(opt.KnownIDs, t.names[j]) || dataset.HasName(opt.Ignore, t.names[j]) {
			return nil
		}
	}
	if pos := t.tallies(1)[columns[1]]; pos.fractions > 0 || pos.numbers <= pos.words {
		return nil
	}
	return columns
}

// placeLabeller names a feature and gives it a place. A table that starts with its chromosomes names it by that place.
func (t *table) placeLabeller(chrom, pos int) labeller {
	return func(l line, cells []string) (dataset.Feature, error) {
		cell := func(j int) string {
			if j < len(cells) {
				return cells[j]
			}
			return t.cell(l, j)
		}
		f, err := t.labelByName(l, cells)
		if t.named == chrom {
			f.ID = fmt.Sprintf("%s:%s", f.ID, decode(cell(pos)))
		}
		f.Chrom, f.Pos = t.place(cell(chrom), cell(pos))
		return f, err
	}
}

// place reads a chromosome and a position. A marker without a whole number for its position is unmapped, and has neither.
func (t *table) place(chrom, pos string) (string, int64) {
	x, ok := dataset.ParseNumber(pos, t.point)
	if !isWhole(pos) && (!ok || x == math.Trunc(x)) && groupedWhole.MatchString(pos) {
		x, ok = dataset.ParseNumber(dataset.BareName(pos), '.')
	}
	if !ok || x < 0 || float64(int64(x)) != x || (dataset.Missing{}).Word(chrom) {
		return "", 0
	}
	if number := strings.TrimSuffix(chrom, ".0"); isWhole(number) { // as pandas writes a column with missing values
		chrom = number
	}
	return own(chrom), int64(x)
}
