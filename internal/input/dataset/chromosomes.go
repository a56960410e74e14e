package dataset

import (
	"regexp"
	"strings"
)

// accession fits RefSeq's names for the human chromosomes 1 to 24, in any build.
var accession = regexp.MustCompile(`^NC_0000(0[1-9]|1[0-9]|2[0-4])(\.[0-9]+)?$`)

// Chromosome gives one form to a chromosome's name: in capitals, without a leading chr or zeros, and with MT
// for M. A human RefSeq accession becomes the usual name. A number stays one, as its meaning depends on the species.
func Chromosome(name string) string {
	if len(name) > 3 && strings.EqualFold(name[:3], "chr") {
		name = name[3:]
	}
	name = strings.ToUpper(name)
	if strings.HasPrefix(name, "NC_") {
		name = fromAccession(name)
	}
	for len(name) > 1 && name[0] == '0' {
		name = name[1:]
	}
	if name == "M" {
		return "MT"
	}
	return name
}

func fromAccession(name string) string {
	parts := accession.FindStringSubmatch(name)
	switch unversioned, _, _ := strings.Cut(name, "."); {
	case unversioned == "NC_012920", unversioned == "NC_001807":
		return "MT"
	case parts == nil:
		return name
	case parts[1] == "23":
		return "X"
	case parts[1] == "24":
		return "Y"
	}
	return parts[1]
}

// Run is the features from First to just before End, which name the same chromosome.
type Run struct {
	Chrom      string
	First, End int
}

// Runs parts features where the chromosome changes. It is quicker than At for implementations that have
// a method Runs() []Run.
func Runs(features Features) (runs []Run) {
	if quick, ok := features.(interface{ Runs() []Run }); ok {
		return quick.Runs()
	}
	for j := range features.Len() {
		runs = ExtendRuns(runs, features.At(j).Chrom, j)
	}
	return runs
}

// ExtendRuns adds the j-th feature to the runs of those before it.
func ExtendRuns(runs []Run, chrom string, j int) []Run {
	if last := len(runs) - 1; last >= 0 && runs[last].Chrom == chrom {
		runs[last].End++
		return runs
	}
	return append(runs, Run{chrom, j, j + 1})
}

// Runs serves the function of that name.
func (l FeatureList) Runs() (runs []Run) {
	for j := range l {
		runs = ExtendRuns(runs, l[j].Chrom, j)
	}
	return runs
}

func (c *concat) Runs() (runs []Run) {
	for i, part := range c.parts {
		for _, r := range Runs(part) {
			runs = append(runs, Run{r.Chrom, r.First + c.starts[i], r.End + c.starts[i]})
		}
	}
	return runs
}
