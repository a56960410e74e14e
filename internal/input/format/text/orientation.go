package text

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// featureLabel matches the plain names of a first column that lists features.
var featureLabel = regexp.MustCompile(`^((ensembl|entrez|hgnc|hugo|ncbi|external)?(gene|transcript|probe|probeset|feature|protein|peptide|` +
	`metabolite|compound|mirna|cpg|peak|snp|variant|marker|otu|asv|taxon|symbol)s?(ids?|names?|symbols?)?|` +
	`(ensembl|entrez|target|tracking|ilmn|rs)id|idref)$`)

// featuresInRows reports whether the table has a feature in each row. The first of these decides: the format,
// the user, where the names of samples are, where those of features are, and the header's wording.
func (t *table) featuresInRows(ctx context.Context, opt dataset.Options) (bool, error) {
	switch {
	case t.format != "" && opt.FeaturesIn == "columns":
		return false, fmt.Errorf("%s is %s, which has features in rows; leave out --features-in", t.path, t.format)
	case t.format != "":
		return true, nil
	case opt.FeaturesIn != "":
		return opt.FeaturesIn == "rows", nil
	case opt.FeatureColumn != "" && !t.namesSampleColumn(opt):
		return true, nil
	}
	known := setOf(opt.KnownIDs)
	inFirst := t.countFirst(func(cell string) bool { return known[dataset.CleanID(cell)] })
	switch inHeader := t.holdsSamples(known); {
	case inHeader && 2*inFirst > len(t.ahead):
		return false, fmt.Errorf("%s has sample IDs both in its header and in its first column; "+
			"say where the features are with --features-in rows or --features-in columns", t.path)
	case inHeader, t.isBED(), t.isFeatureCounts(), t.spellsSamples(known, opt):
		return true, nil
	case t.namesSampleColumn(opt):
		return false, nil
	case t.numbering != nil:
		inRows, found, err := t.findFeatures(ctx, opt)
		if found {
			t.numbering = nil
		}
		return found && inRows, err
	case inFirst > 0 && (!t.listsFeatures() || !t.firstIsCounter()): // The numbers of peaks or genes are not those of samples.
		return false, nil
	}
	if inRows, found, err := t.findFeatures(ctx, opt); found || err != nil {
		return inRows, err
	}
	return t.guessOrientation(opt), nil
}

// SuggestsFeatureRows reports whether a table with these column names seems to have a feature in each row.
func SuggestsFeatureRows(names []string, opt dataset.Options) bool {
	t := table{names: names}
	if len(names) < 2 || t.namesSampleColumn(opt) {
		return false
	}
	known := setOf(opt.KnownIDs)
	if featureLabel.MatchString(dataset.BareName(names[0])) || t.holdsSamples(known) {
		return true
	}
	n, found := t.findSpelling(known)
	return found && (!n.numbered || t.listsFeatures() || n.overlap() == 1 && !variableLabel.MatchString(n.prefix))
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// holdsSamples reports whether the header has a fair share of the known samples.
func (t *table) holdsSamples(known map[string]bool) bool {
	if len(known) == 0 {
		return false
	}
	count := countKnown(nameAlignments(t.names[1:], known, false), known)
	return isFairShare(count, len(t.names)-1, len(known))
}

// namesSampleColumn reports whether a column is named as one of samples. A bare id may list anything.
func (t *table) namesSampleColumn(opt dataset.Options) bool {
	if opt.IDColumn != "" && dataset.FindName(t.names, opt.IDColumn) >= 0 {
		return true
	}
	return dataset.NamesSamples(t.names[0]) ||
		slices.ContainsFunc(t.names, func(name string) bool { return dataset.IsIDName(name) && !dataset.AlikeNames(name, "id") })
}

func (t *table) firstCell(l line) string { return t.cell(l, 0) }

func (t *table) cell(l line, j int) (cell string) {
	c := cursor{rest: l.text, sep: t.sep}
	for range j + 1 {
		cell, _ = c.next()
	}
	return decode(cell)
}

// countFirst counts the first rows whose first cell passes a test.
func (t *table) countFirst(test func(cell string) bool) (count int) {
	for _, l := range t.ahead {
		if test(t.firstCell(l)) {
			count++
		}
	}
	return count
}

// findFeatures looks for names that must be those of features or traits. They decide if they are on one side only.
func (t *table) findFeatures(ctx context.Context, opt dataset.Options) (inRows, found bool, err error) {
	roles := setOf(slices.DeleteFunc(slices.Clone(opt.NotIDs), func(name string) bool { return name == "" || slices.Contains(opt.Ignore, name) }))
	if opt.KnownFeature == nil && len(roles) == 0 {
		return false, false, nil
	}
	isFeature := func(name string) bool { return roles[name] || opt.KnownFeature != nil && opt.KnownFeature(name) }
	isKnown := func(l line) bool { return isFeature(t.cell(l, t.named)) }
	inHeader := slices.ContainsFunc(t.names, isFeature)
	inFirst := slices.ContainsFunc(t.ahead, isKnown)
	if inHeader || inFirst || len(opt.KnownIDs) > 0 && opt.Wanted == nil {
		return inFirst, inHeader != inFirst, nil
	}
	// A model's few features may all lie far down.
	rest, err := openLines(t.path, opt)
	if err != nil {
		return false, false, err
	}
	defer rest.close()
	for ctx.Err() == nil {
		l, ok, err := rest.next()
		if !ok || isKnown(l) {
			return ok, ok, err
		}
	}
	return false, false, ctx.Err()
}

// guessOrientation goes by the name of the first column, and warns unless the table can be only one way round.
func (t *table) guessOrientation(opt dataset.Options) (inRows bool) {
	first := dataset.BareName(t.names[t.named])
	holdsNames := t.named > 0 || t.firstIsText() || first == "" || strings.HasSuffix(first, "id") || t.listsFeatures() && t.firstIsCounter()
	switch {
	case !holdsNames || len(t.names) < 2:
		return false
	case t.named > 0, t.listsFeatures():
		opt.Warnf("%s is taken to have features in rows, since they seem to be named in column %q; "+
			"confirm that with --features-in rows, or say --features-in columns", t.path, t.names[t.named])
		return true
	case len(opt.KnownIDs) > 0: // A wrong guess matches no sample, which is an error.
	case !t.isTiny():
		opt.Warnf("%s is taken to have a sample in each row (%.60q) and a feature in each column (%.60q); "+
			"confirm that with --features-in columns, or say --features-in rows", t.path, t.firstName(), t.names[len(t.names)-1])
	}
	return false
}

// firstIsCounter reports whether the first column holds whole numbers that rise from row to row.
func (t *table) firstIsCounter() bool {
	last := math.Inf(-1)
	return len(t.ahead) > 3 && len(t.ahead) == t.countFirst(func(cell string) bool {
		x, _ := t.value(cell)
		rises := isWhole(cell) && x > last
		last = x
		return rises
	})
}

// isTiny reports whether the table, were it the other way round, would be too small for any analysis.
func (t *table) isTiny() bool {
	numeric := slices.DeleteFunc(t.tallies(1)[1:], func(c tally) bool { return c.numbers == 0 })
	return len(numeric) < 4 && len(t.ahead) < 20
}

func (t *table) firstName() string {
	if len(t.ahead) == 0 {
		return ""
	}
	return t.firstCell(t.ahead[0])
}
