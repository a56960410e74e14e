package genes

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"widesel/internal/input/dataset"
)

// Index is the genes of each chromosome.
type Index struct {
	genes map[string][]Gene
	// autosomes is the highest number that names a chromosome.
	autosomes int
}

func newIndex(genes map[string][]Gene) *Index {
	x := &Index{genes: genes}
	for chrom := range genes {
		if number, err := strconv.Atoi(chrom); err == nil {
			x.autosomes = max(x.autosomes, number)
		}
	}
	return x
}

// Chromosomes returns their names, sorted.
func (x *Index) Chromosomes() []string { return slices.Sorted(maps.Keys(x.genes)) }

// on returns a chromosome's genes. PLINK gives X, Y, XY and MT the four numbers after the autosomes.
func (x *Index) on(chrom string) []Gene {
	chrom = dataset.Chromosome(chrom)
	if number, err := strconv.Atoi(chrom); err == nil && number > x.autosomes && number <= x.autosomes+4 && x.isWhole() {
		chrom = [...]string{"X", "Y", "X", "MT"}[number-x.autosomes-1]
	}
	if genes := x.genes[chrom]; genes != nil || chrom != "XY" && chrom != "PAR1" && chrom != "PAR2" {
		return genes
	}
	return x.genes["X"]
}

// isWhole reports whether the file seems to have every autosome. A list of a few genes does not show how many there are.
func (x *Index) isWhole() bool {
	const fewest = 18 // among the species that PLINK knows, rice apart
	for number := 1; number <= x.autosomes; number++ {
		if x.genes[strconv.Itoa(number)] == nil {
			return false
		}
	}
	return x.autosomes >= fewest
}

// Nearest returns the names of up to five genes that overlap a locus, the nearest to its lead first, or else of the
// one nearest to the lead. distance is that of the first from the lead. It returns none if the chromosome has no genes.
func (x *Index) Nearest(chrom string, start, end, lead int64) (names []string, distance int64) {
	const most = 5
	away := func(g Gene) int64 { return max(0, g.Start-lead, lead-g.End) }
	nearer := func(a, b Gene) int { return cmp.Or(cmp.Compare(away(a), away(b)), cmp.Compare(a.Name, b.Name)) }
	all := x.on(chrom)
	if len(all) == 0 {
		return nil, 0
	}
	found := []Gene{slices.MinFunc(all, nearer)}
	for _, g := range all {
		if g.Start <= end && g.End >= start {
			found = append(found, g)
		}
	}
	slices.SortFunc(found, nearer)
	for _, g := range found {
		if len(names) < most && !slices.Contains(names, g.Name) {
			names = append(names, g.Name)
		}
	}
	return names, away(found[0])
}
