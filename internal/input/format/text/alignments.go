package text

import (
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

var (
	alignmentExtension = regexp.MustCompile(`(?i)\.(bam|sam|cram)$`)
	// alignerSuffix matches what aligners and their like add to a sample's name.
	alignerSuffix = regexp.MustCompile(`(?i)([._-]?Aligned\..*|([._-](sort|sorted|dedup|markdup|md|rmdup|filtered))+)$`)
)

// spellings are the ways to get a sample's name from the path of its alignments, the likeliest first.
var spellings = []func(path string) string{
	func(path string) string { return alignerSuffix.ReplaceAllString(stem(path), "") },
	stem,
	func(path string) string { return base(strings.TrimRight(strings.TrimSuffix(path, base(path)), `/\`)) }, // its folder
	func(path string) string { return path },
	base,
	func(path string) string { name, _, _ := strings.Cut(base(path), "."); return name },
	func(path string) string { name, _, _ := strings.Cut(stem(path), "_"); return name },
}

func base(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }
func stem(path string) string { return alignmentExtension.ReplaceAllString(base(path), "") }

// nameAlignments turns the paths of BAM files, which featureCounts puts in its header, into names of samples.
// It takes the spelling that keeps them apart and fits the most of those known. If none fits any, the paths
// are shortened only if always is set.
func nameAlignments(names []string, known map[string]bool, always bool) []string {
	if len(names) == 0 || !alignmentExtension.MatchString(names[len(names)-1]) && !alignmentExtension.MatchString(names[len(names)/2]) {
		return names
	}
	best, most := names, countKnown(names, known)
	if most == 0 && always {
		most = -1
	}
	for _, spell := range spellings {
		spelt := slices.Clone(names)
		for i, name := range names {
			if alignmentExtension.MatchString(name) {
				spelt[i] = spell(name)
			}
		}
		_, _, repeated := dataset.Samples{IID: spelt}.Repeated()
		if count := countKnown(spelt, known); count > most && !repeated && !slices.Contains(spelt, "") {
			best, most = spelt, count
		}
	}
	return best
}

func countKnown(names []string, known map[string]bool) (count int) {
	for _, name := range names {
		if known[dataset.CleanID(name)] {
			count++
		}
	}
	return count
}
