package text

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"widesel/internal/input/dataset"
)

// longForm gives the columns of a long table, which has a row for each sample and feature.
type longForm struct {
	sample, feature, value int
	// otherFeatures are further columns that might name the features.
	otherFeatures []string
	// guessed says that other columns could have been chosen.
	guessed bool
}

// longFeatureLabel matches what else a long table calls its column of features, as Olink, melt and pivot_longer do.
var longFeatureLabel = regexp.MustCompile(`^(assay|olinkid|analyte|biomarker|target|variable|name|key|var[12]|species|genus|lipid|proteingroup)$`)

// findLongForm returns nil unless the table is long. The user says so with the flags, or else it has columns of
// samples, features and values, and its samples recur.
func (t *table) findLongForm(ctx context.Context, opt dataset.Options) (*longForm, error) {
	const widest = 64
	isAsked := opt.FeatureColumn != "" && dataset.FindName(t.names, opt.ValueColumn) >= 0 && opt.ValueColumn != ""
	if len(t.names) < 3 || !isAsked && (len(t.names) > widest || opt.FeaturesIn != "") {
		return nil, nil
	}
	form := &longForm{sample: t.longSampleColumn(opt)}
	features, values := t.longCandidates(form.sample, opt)
	if len(features) > 0 && len(values) > 0 && form.sample >= 0 && features[0] != values[0] {
		form.feature, form.value = features[0], values[0]
		for _, j := range features[1:] {
			form.otherFeatures = append(form.otherFeatures, t.names[j])
		}
		form.guessed = len(features) > 1 || len(values) > 1
		if isAsked {
			return form, nil
		}
		if recur, err := t.samplesRecur(ctx, form.sample, opt); !recur {
			return nil, err
		}
		return form, nil
	}
	if isAsked && form.sample < 0 {
		return nil, t.errorAt(t.header, "expected a column of sample IDs in this long table; name it with --id-column")
	}
	return nil, nil
}

// longSampleColumn returns the column that would hold the sample IDs of a long table, or -1.
func (t *table) longSampleColumn(opt dataset.Options) int {
	if j := dataset.FindName(t.names, opt.IDColumn); opt.IDColumn != "" && j >= 0 {
		return j
	}
	known := setOf(opt.KnownIDs)
	for _, l := range t.ahead[:min(len(t.ahead), 20)] {
		cells := splitCells(nil, l.text, t.sep)
		if j := slices.IndexFunc(cells, func(cell string) bool { return known[cell] && cell != "" && !t.isNumber(cell) }); j >= 0 && j < len(t.names) {
			return j
		}
	}
	mayNameSamples := func(name string) bool { return dataset.HasName([]string{"id", "run"}, name) }
	namesSamples := func(name string) bool {
		return slices.Contains([]string{"iid", "sample", "sampleid", "samplename"}, dataset.BareName(name))
	}
	for _, fits := range []func(string) bool{namesSamples, dataset.NamesSamples, mayNameSamples} {
		if j := slices.IndexFunc(t.names, fits); j >= 0 {
			return j
		}
	}
	return -1
}

// longCandidates returns the columns that might name the features and hold the values, the likeliest first. One is
// likely by its name, or as the only one of its kind.
func (t *table) longCandidates(sample int, opt dataset.Options) (features, values []int) {
	var words, numbers []int
	for j, c := range t.tallies(0) {
		switch name := t.names[j]; {
		case j == sample, name == "", name == "Unnamed: 0", dataset.HasName(opt.Ignore, name), dataset.HasName(opt.NotIDs, name):
		case c.words > c.numbers, featureLabel.MatchString(dataset.BareName(name)):
			words = append(words, j)
		default:
			numbers = append(numbers, j)
		}
	}
	features = slices.DeleteFunc(slices.Clone(words), func(j int) bool {
		plain := dataset.BareName(t.names[j])
		return !featureLabel.MatchString(plain) && !longFeatureLabel.MatchString(plain)
	})
	// Olink's own code for an assay gives way to the protein's name.
	if k := slices.IndexFunc(features, func(j int) bool { return dataset.BareName(t.names[j]) == "olinkid" }); k >= 0 {
		features = slices.Concat(features[:k], features[k+1:], features[k:k+1])
	}
	if len(features) == 0 && len(words) == 1 && len(numbers) == 1 && !dataset.SuggestsIDs(t.names[words[0]]) {
		features = words
	}
	for _, measure := range measures {
		if k := slices.IndexFunc(numbers, func(j int) bool { return dataset.BareName(t.names[j]) == measure }); k >= 0 {
			values = slices.Concat(numbers[k:k+1], numbers[:k], numbers[k+1:])
			break
		}
	}
	if len(numbers) == 1 {
		values = numbers
	}
	given := func(name string, guesses []int) []int {
		if name == "" {
			return guesses
		}
		return slices.DeleteFunc([]int{dataset.FindName(t.names, name)}, func(j int) bool { return j < 0 || j == sample })
	}
	return given(opt.FeatureColumn, features), given(opt.ValueColumn, values)
}

// samplesRecur reads on until a third of the rows have repeated a sample. A few repeats are mistakes in a table of samples.
func (t *table) samplesRecur(ctx context.Context, sample int, opt dataset.Options) (bool, error) {
	again, err := openTable(t.path, t.missing, opt)
	if err != nil {
		return false, err
	}
	defer again.close()
	seen := map[string]bool{}
	for rows := 1; ctx.Err() == nil; rows++ {
		l, ok, err := again.nextRow()
		if enough := !ok || rows > 100; enough && rows > 4 && 2*(rows-1) >= 3*len(seen) {
			return true, nil
		} else if !ok {
			return false, err
		}
		if id := again.cell(l, sample); !seen[id] {
			seen[own(id)] = true
		}
	}
	return false, ctx.Err()
}

// warn says which columns were guessed.
func (f *longForm) warn(t *table, opt dataset.Options) {
	if f.guessed {
		feature, value := t.names[f.feature], t.names[f.value]
		opt.Warnf("%s is a long table, with the samples in column %q. The features are taken from %q and their values from %q; "+
			"confirm that with --feature-column %s --value-column %s, or name others",
			t.path, t.names[f.sample], feature, value, dataset.AsArgument(feature), dataset.AsArgument(value))
	}
}

// repeated describes a second row for one sample and feature.
func (f *longForm) repeated(t *table, l line, sample, feature string) error {
	remedy := "keep one row for each"
	if f.otherFeatures != nil {
		remedy += fmt.Sprintf(", or if another column tells the features apart, name it, as in --feature-column %s", dataset.AsArgument(f.otherFeatures[0]))
	}
	return t.errorAt(l.number, "this long table has a second value for sample %q and feature %q (columns %q and %q); %s",
		sample, feature, t.names[f.sample], t.names[f.feature], remedy)
}
