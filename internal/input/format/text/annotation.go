package text

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// annotationLabel matches the plain names of columns that describe a feature, and that may hold numbers.
var annotationLabel = regexp.MustCompile(`^((gene|transcript|tx|exon|probe|feature|protein|chrom|effective)?` +
	`(chr|chrom|chromosome|seqnames?|start|end|stop|strand|pos|position|tss|length|width|biotype|type|description)(position)?|` +
	`id|gid|pid|name|entrez|gccontent|basemean|mean|average|median|variance|log2?fc|log2foldchange|pvalue|padj|fdr)$`)

func isAnnotationName(name string) bool {
	if dataset.IsTotal(name) {
		return true
	}
	plain := dataset.BareName(name)
	if plain == "" || plain[len(plain)-1] <= '9' { // most samples, and quicker
		return false
	}
	return annotationLabel.MatchString(plain) || featureLabel.MatchString(plain) || massLabel.MatchString(plain) || timeLabel.MatchString(plain)
}

// hasNames reports whether the columns from the given one on have one of each group of plain names.
func (t *table) hasNames(from int, groups ...string) bool {
	return len(t.names) > from+len(groups) && slices.EqualFunc(t.names[from:from+len(groups)], groups, func(name, group string) bool {
		return slices.Contains(strings.Fields(group), dataset.BareName(name))
	})
}

// isBED knows the expression BED of FastQTL, tensorQTL and QTLtools.
func (t *table) isBED() bool {
	return t.hasNames(0, "chr chrom chromosome", "start chromstart", "end chromend stop")
}

func (t *table) isFeatureCounts() bool {
	return t.hasNames(1, "chr", "start", "end", "strand", "length")
}

// nameColumn returns the column that would name the features. It is the first, unless that holds chromosomes or
// row numbers and one of the next few is named as a column of features.
func (t *table) nameColumn() int {
	row := 0
	counts := t.countFirst(func(cell string) bool {
		row++
		return cell == strconv.Itoa(row) || cell == strconv.Itoa(row-1)
	}) == len(t.ahead)
	first := dataset.BareName(t.names[0])
	isPlace := t.hasNames(0, "chr chrom chromosome seqnames")
	if !isPlace && (!counts || first != "" && first != "unnamed0") {
		return 0
	}
	for j, name := range t.names[:min(len(t.names)-1, 8)] {
		if plain := dataset.BareName(name); featureLabel.MatchString(plain) || isPlace && (plain == "id" || plain == "name") {
			return j
		}
	}
	return 0
}

// takeFeatureColumn lets --feature-column say which column names the features.
func (t *table) takeFeatureColumn(opt dataset.Options) error {
	if opt.FeatureColumn == "" {
		return nil
	}
	j := dataset.FindName(t.names, opt.FeatureColumn)
	if j < 0 || t.format != "" && j >= t.annotations {
		return t.errorAt(t.header, "there is no column %q (--feature-column) that could name the features%s",
			opt.FeatureColumn, dataset.Suggest(slices.Values(t.names), opt.FeatureColumn))
	}
	if t.named = j; slices.ContainsFunc(t.names[:j], func(name string) bool { return name != "" && slices.Contains(opt.KnownIDs, name) }) {
		return t.errorAt(t.header, "column %q (--feature-column) follows a sample's; move it before the samples", t.names[j])
	}
	return nil
}

// tally counts the kinds of cell in the first rows of a column.
type tally struct{ words, numbers, fractions int }

// tallies passes over rows without any number after the given count of names. Those are traits, and say nothing of the columns.
func (t *table) tallies(names int) []tally {
	all := make([]tally, len(t.names))
	var cells []string
	for _, l := range t.ahead {
		cells = splitCells(cells[:0], l.text, t.sep)
		if len(cells) == 0 || !t.hasNumbers(cells[names:]) {
			continue
		}
		for j, cell := range cells[:min(len(cells), len(all))] {
			switch x, kind := t.value(cell); {
			case kind == textCell:
				all[j].words++
			case t.missing.Word(cell):
			case x != math.Trunc(x) && !math.IsNaN(x):
				all[j].fractions++
				fallthrough
			default:
				all[j].numbers++
			}
		}
	}
	return all
}

// role is what a column is, in a table with features in rows.
type role uint8

const (
	sampleRole     role = iota
	oddRole             // a sample, unless something more speaks against it
	annotationRole      // by the look of it, so the user is told
	settledRole         // not a sample, by the format or by --ignore
)

// roles judges each column that the heading leaves open. The first fixed are not samples, and a known sample always is one.
func (t *table) roles(fixed int, h heading) []role {
	roles, names, tallies := h.roles, h.ids, t.tallies(1)
	rest, numbered, fractional := 0, 0, 0
	for j, c := range tallies {
		atEdge := j == fixed || j > fixed && roles[j-1] != sampleRole
		switch {
		case roles[j] != sampleRole, h.isKnown[j]:
		case t.format != "":
		case c.words > 0 && c.numbers == 0, atEdge && c.words > c.numbers, isAnnotationName(names[j]):
			roles[j] = annotationRole
		}
		if roles[j] == sampleRole {
			rest++
			if hasDigit(names[j]) {
				numbered++
			}
			if c.fractions > 0 {
				fractional++
			}
		}
	}
	// At either end, a column may stand out by a name without digits, or by whole numbers among fractions.
	isOdd := func(j int) bool {
		whole := tallies[j].fractions == 0 && tallies[j].numbers >= 3 && 10*fractional >= 9*rest
		return t.format == "" && !h.isKnown[j] && (!hasDigit(names[j]) && 4*numbered >= 3*rest || whole)
	}
	markEdge(roles, fixed, 1, isOdd)
	markEdge(roles, len(roles)-1, -1, isOdd)
	return roles
}

func hasDigit(name string) bool { return strings.ContainsAny(name, "0123456789") }

// markEdge walks inwards as far as the first plain sample. An odd column that has annotation further in is annotation too.
func markEdge(roles []role, from, step int, isOdd func(j int) bool) {
	var odd []int
	for j := from; j > 0 && j < len(roles); j += step {
		switch {
		case roles[j] >= annotationRole:
			for _, k := range odd {
				roles[k] = annotationRole
			}
		case isOdd(j):
			roles[j], odd = oddRole, append(odd, j)
		default:
			return
		}
	}
}

// sampleHeader is the columns that hold samples, which ascend, and their IDs.
type sampleHeader struct {
	columns []int
	ids     []string
	// unread stands for the columns that --ignore names.
	unread []dataset.TextColumn
}

// sampleColumns finds the samples, and warns of each guess. They are not in the first fixed columns, nor in those that are used.
func (t *table) sampleColumns(fixed int, used []int, opt dataset.Options) (found sampleHeader, err error) {
	known, ignored := setOf(opt.KnownIDs), opt.Ignored(t.names)
	h, err := t.readHeading(fixed, known, ignored, opt)
	if err != nil {
		return found, err
	}
	for _, j := range used {
		h.roles[j] = settledRole
	}
	found.columns, found.ids = make([]int, 0, len(t.names)), make([]string, 0, len(t.names))
	var skipped, doubted []string
	for j, r := range t.roles(fixed, h) {
		switch name := t.names[j]; {
		case r >= annotationRole && ignored[j]:
			found.unread = append(found.unread, dataset.Unread(t.path, name))
		case r == settledRole:
		case r == annotationRole, r == oddRole && len(known) > 0 && !hasDigit(name):
			skipped = append(skipped, name)
		case r == oddRole:
			doubted = append(doubted, name)
			fallthrough
		default:
			found.columns, found.ids = append(found.columns, j), append(found.ids, h.ids[j])
		}
	}
	if skipped != nil {
		opt.Warnf("%s: skipping %d of its columns, which describe the features and are not samples: %s; --ignore silences this",
			t.path, len(skipped), dataset.QuoteNames(skipped, 8))
	}
	if doubted != nil {
		opt.Warnf("%s: %d of the columns that are read as samples may describe the features instead (%s); if so, add --ignore %s",
			t.path, len(doubted), dataset.QuoteNames(doubted, 8), dataset.AsArgument(doubted...))
	}
	return found, nil
}
