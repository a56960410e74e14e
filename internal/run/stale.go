package run

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"widesel/internal/job/atomicfile"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
)

// endings are all that any method puts after "PREFIX.TRAIT.". One that ends another comes after it.
var endings = []string{"selected.tsv", "path.tsv", "coef.tsv", "steps.tsv", "rules.tsv", "bag.tsv", "assoc.tsv", "top.txt",
	"effects.tsv", "intervals.tsv", "split.tsv", "loci.tsv", "credible.tsv", "dropped.tsv", "bag.model.json", "model.json", results.ReportEnding}

// warnOfStaleFiles names the trait's files that an earlier run wrote, and that this one will not replace.
func (t *trait) warnOfStaleFiles(output *results.Output) {
	fresh := map[string]bool{results.ReportEnding: !t.run.NoReport}
	for _, file := range output.Files {
		fresh[file.Ending] = true
	}
	var stale []string
	for _, ending := range endings {
		path := t.path(ending)
		isInput := atomicfile.Protect(t.run.study.Inputs, path) != nil
		if !fresh[ending] && exists(path) && !isInput {
			stale = append(stale, path)
		}
	}
	if len(stale) > 0 {
		t.warnf("%s", staleWarning(stale, len(endings)))
	}
}

// warnOfOtherResults names the files with the run's prefix that belong to none of its traits.
func (r *run) warnOfOtherResults() {
	var traits []string
	for _, t := range r.record.Traits {
		traits = append(traits, t.Name)
	}
	stale := otherResults(r.Out, words.FileNames(traits))
	for _, ending := range []string{results.OverviewTable, results.OverviewPage} {
		if !slices.Contains(r.overviewEndings(), ending) && exists(r.Out+"."+ending) {
			stale = append(stale, r.Out+"."+ending)
		}
	}
	if len(stale) > 0 {
		r.console.Warn(staleWarning(stale, 5))
		r.record.Warnings = append(r.record.Warnings, r.console.TakeWarnings()...)
	}
}

// otherResults returns the predictions with a prefix, and the files of any trait but those given.
func otherResults(prefix string, traits []string) (paths []string) {
	slices.Sort(traits)
	folder, start := filepath.Split(prefix + ".")
	entries, _ := os.ReadDir(folder + ".")
	for _, entry := range entries {
		rest, ok := strings.CutPrefix(entry.Name(), start)
		if !ok {
			continue
		}
		trait, isResult := traitOf(rest)
		_, isOurs := slices.BinarySearch(traits, trait)
		if rest == "pred.tsv" || isResult && !isOurs && !hasLongerPrefix(prefix, trait) {
			paths = append(paths, folder+entry.Name())
		}
	}
	return paths
}

// traitOf returns the TRAIT of "TRAIT.ENDING".
func traitOf(name string) (trait string, ok bool) {
	for _, ending := range endings {
		if trait, ok := strings.CutSuffix(name, "."+ending); ok {
			return trait, true
		}
	}
	return "", false
}

// hasLongerPrefix reports whether what seems a trait, such as v2.hdl, starts with the end of another run's prefix.
func hasLongerPrefix(prefix, trait string) bool {
	for i, c := range trait {
		if c == '.' && exists(prefix+"."+trait[:i]+".run.json") {
			return true
		}
	}
	return false
}

// staleWarning names at most some of the paths.
func staleWarning(paths []string, most int) string {
	list := strings.Join(paths[:min(len(paths), most)], ", ")
	if len(paths) > most {
		list += fmt.Sprintf(" and %d more", len(paths)-most)
	}
	if len(paths) == 1 {
		return list + " is from an earlier run, and no part of these results: remove it, or choose another --out"
	}
	return list + " are from an earlier run, and no part of these results: remove them, or choose another --out"
}
