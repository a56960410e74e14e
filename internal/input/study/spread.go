package study

// This file judges whether some features can stand for a genome.

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
)

// fewestForGenome is the fewest features that are taken for a genome.
const fewestForGenome = 500

// IsTopList reports whether a file is named as screen names its top hits.
func IsTopList(path string) bool {
	return strings.HasSuffix(path, ".top.txt") || filepath.Base(path) == "top.txt"
}

// whyNotGenomeWide returns "" if the listed features are spread among all, as those of an LD-pruned list are. Both ascend.
func whyNotGenomeWide(features dataset.Features, all, listed []int32) string {
	const (
		perStretch, leastReached = 10, 0.8   // Regions leave most stretches of the genome empty,
		parts, mostInPart        = 100, 0.04 // or crowd into a few.
	)
	tooFew := fmt.Sprintf("it leaves fewer than %d features with a position", fewestForGenome)
	if len(listed) < fewestForGenome {
		return tooFew
	}
	ranks, placed := genomeRanks(features, all, listed)
	if len(ranks) < fewestForGenome {
		return tooFew
	}
	// counts cuts the genome into stretches with equally many features, and counts the listed ones in each.
	counts := func(stretches int) []int {
		in := make([]int, stretches)
		for _, rank := range ranks {
			in[int64(rank)*int64(stretches)/int64(placed)]++
		}
		return in
	}
	stretches := len(ranks) / perStretch
	reached := len(slices.DeleteFunc(counts(stretches), func(count int) bool { return count == 0 }))
	if share := float64(reached) / float64(stretches); share < leastReached {
		return fmt.Sprintf("it reaches only %d of %d equal stretches of the genome", reached, stretches)
	}
	if share := float64(slices.Max(counts(parts))) / float64(len(ranks)); share > mostInPart {
		return fmt.Sprintf("%.1f%% of its features lie in one hundredth of the genome", 100*share)
	}
	return ""
}

// genomeRanks sorts those of all that have a position. It returns the ranks of the listed ones, and how many were sorted.
func genomeRanks(features dataset.Features, all, listed []int32) (ranks []int, placed int) {
	type site struct {
		pos       int64
		chrom, id int32
	}
	sites, numbers := make([]site, 0, len(all)), map[string]int32{}
	for _, id := range all {
		f := features.At(int(id))
		if !f.HasPlace() {
			continue
		}
		if _, known := numbers[f.Chrom]; !known {
			numbers[f.Chrom] = int32(len(numbers))
		}
		sites = append(sites, site{f.Pos, numbers[f.Chrom], id})
	}
	slices.SortFunc(sites, func(a, b site) int {
		return cmp.Or(cmp.Compare(a.chrom, b.chrom), cmp.Compare(a.pos, b.pos), cmp.Compare(a.id, b.id))
	})
	for rank, s := range sites {
		if _, isListed := slices.BinarySearch(listed, s.id); isListed {
			ranks = append(ranks, rank)
		}
	}
	return ranks, len(sites)
}

// NarrowExtent describes some features that lie on one chromosome or in a few regions, or that are few and have no positions.
// It is "" for any others.
func NarrowExtent(features dataset.Features, ids []int32) string {
	const looked, mostOnOne, fewestMegabases = 2000, 0.9, 10
	type megabase struct {
		chrom string
		at    int64
	}
	some := design.EvenlySpaced(ids, looked)
	megabases, onChromosome := map[megabase]bool{}, map[string]int{}
	placed, largest := 0, ""
	for _, id := range some {
		f := features.At(int(id))
		if !f.HasPlace() {
			continue
		}
		chrom := dataset.Chromosome(f.Chrom)
		placed++
		megabases[megabase{chrom, f.Pos / 1e6}] = true
		if onChromosome[chrom]++; onChromosome[chrom] > onChromosome[largest] {
			largest = chrom
		}
	}
	onOne, inRegions := float64(onChromosome[largest]) >= mostOnOne*float64(placed), len(megabases) < fewestMegabases
	switch mostlyPlaced := 2*placed > len(some); {
	case !mostlyPlaced && len(ids) < fewestForGenome:
		return fmt.Sprintf("only %d features, without positions, so that they may be one region", len(ids))
	case !mostlyPlaced:
	case onOne && inRegions:
		return "only one region of chromosome " + largest
	case onOne:
		return "only one chromosome, " + largest
	case inRegions:
		return fmt.Sprintf("only a few regions, on %d chromosomes", len(onChromosome))
	}
	return ""
}
