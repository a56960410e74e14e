package text

import (
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// A table may have several columns for each sample. These are their usual labels, as plain names.
var (
	// instrumentMeasures are values to analyse, under labels that no one would put in a sample's name.
	instrumentMeasures = strings.Fields(`lfqintensity maxlfqintensity avgbeta avgsignal peakarea intensity ibaq`)
	// measures are all such values, in order of preference.
	measures = slices.Concat(instrumentMeasures, strings.Fields(`npx beta betavalue value normalizedabundance abundance area
		peakheight expression concentration signal tpm fpkm rpkm cpm count counts readcount numreads dosage measurement`))
	// details say how well a value was measured.
	details = strings.Fields(`detection detectionp detectionpval detectionpvalue detectionscore detp detpval pval pvalue qvalue abscall
		nbeads avgnbeads beadstderr beadstdev narrays arraystdev stderr stdev signala signalb methylatedsignal unmethylatedsignal
		peptides uniquepeptides razoruniquepeptides msmscount sequencecoverage identificationtype spectralcount`)
)

// label returns the plain name of what a series holds, without the extension of the instrument's files.
func (a affix) label() string {
	label := dataset.BareName(a.prefix + a.suffix)
	for _, extension := range []string{"mzml", "mzxml", "raw", "cdf"} {
		if strings.HasPrefix(strings.ToLower(a.suffix), "."+extension) {
			return strings.Replace(label, extension, "", 1)
		}
	}
	return label
}

func (a affix) isDetail() bool  { return slices.Contains(details, a.label()) }
func (a affix) isMeasure() bool { return slices.Contains(measures, a.label()) }

// title returns the affix as --value-column takes it.
func (a affix) title() string { return strings.Trim(a.prefix+a.suffix, " ._-:") }

// labelledStem returns a name without the longest usual label at either end, or "" if it has none.
func labelledStem(name string) (stem string) {
	const marks = " ._-:"
	for _, at := range cuts(name) {
		if at == 0 || at == len(name) {
			continue
		}
		for _, a := range []affix{{prefix: name[:at]}, {suffix: name[at:]}} {
			isParted := a.prefix != strings.TrimRight(a.prefix, marks) || a.suffix != strings.TrimLeft(a.suffix, marks)
			if rest := a.stem(name); isParted && (stem == "" || len(rest) < len(stem)) && (a.isDetail() || a.isMeasure()) {
				stem = rest
			}
		}
	}
	return stem
}

// hasLabels is a quick look for a usual label in some names.
func hasLabels(names []string) bool {
	return slices.ContainsFunc(probes(names), func(name string) bool { return labelledStem(name) != "" })
}

// labelledSeries finds the series of a header alone: what stands beside a usual label is taken for a sample's ID.
func labelledSeries(names []string) []series {
	stems := map[string]bool{}
	for _, name := range names {
		if stem := labelledStem(name); stem != "" {
			stems[stem] = true
		}
	}
	all, labelled, certain := newRoster(stems).series(names), 0, false
	for _, s := range all {
		if s.isMeasure() {
			labelled++
		}
		certain = certain || s.isDetail() && len(all) > 1 || slices.Contains(instrumentMeasures, s.label())
	}
	if !certain && labelled < 2 {
		return nil
	}
	return all
}

// isBareDetail knows a column such as "Detection Pval" that follows each sample's. R and pandas number the repeats.
func isBareDetail(name string) bool {
	if unnumbered := strings.TrimRight(name, "0123456789"); unnumbered != name {
		if !strings.HasSuffix(unnumbered, ".") {
			return false
		}
		name = unnumbered
	}
	return len(name) > 3 && strings.EqualFold(name[:3], "det") && slices.Contains(details, dataset.BareName(name))
}

// chooseSeries returns the one that holds the samples' values: that of --value-column, the plain one, the only one that
// is no detail, or the most preferred of the measures.
func (t *table) chooseSeries(all []series, opt dataset.Options) (series, error) {
	example := func(s series) string { return t.names[s.example] }
	var titles []string
	for _, s := range all {
		if s.isPlain() {
			continue
		}
		if opt.ValueColumn != "" && slices.Contains([]string{s.label(), dataset.BareName(s.title())}, dataset.BareName(opt.ValueColumn)) {
			return s, nil
		}
		titles = append(titles, s.title())
	}
	if opt.ValueColumn != "" && titles != nil {
		return series{}, fmt.Errorf("%s has no columns of %q (--value-column); for each sample it has %s", t.path, opt.ValueColumn, dataset.QuoteNames(titles, 12))
	}
	if all[0].isPlain() {
		return all[0], nil
	}
	rivals := slices.DeleteFunc(slices.Clone(all), series.isDetail)
	if len(rivals) == 0 {
		rivals = all
	}
	if s := rivals[0]; len(rivals) == 1 {
		if s.isDetail() || s.numbered && !s.isMeasure() && s.affix != (affix{prefix: "X"}) {
			opt.Warnf("%s: column %q and those like it are taken to hold the values of the samples whose IDs they spell; confirm that with --value-column %s, or correct the IDs",
				t.path, example(s), dataset.AsArgument(s.title()))
		}
		return s, nil
	}
	for _, measure := range measures {
		if k := slices.IndexFunc(rivals, func(s series) bool { return s.label() == measure }); k >= 0 {
			opt.Warnf("%s has several columns for each sample (%s), and the values are taken from those such as %q; confirm that with --value-column %s, or name another",
				t.path, dataset.QuoteNames(titles, 12), example(rivals[k]), dataset.AsArgument(rivals[k].title()))
			return rivals[k], nil
		}
	}
	return series{}, t.errorAt(t.header, "the samples' IDs are in several sets of columns, such as %q and %q; say which holds the values with --value-column: %s",
		example(rivals[0]), example(rivals[1]), dataset.QuoteNames(titles, 12))
}
