package match

import (
	"cmp"
	"strings"

	"widesel/internal/input/dataset"
)

// place is where a variant lies, in one form whichever way a file writes it.
type place struct {
	chrom string
	pos   int64
}

var chromosomeAliases = map[string]string{"23": "X", "24": "Y", "25": "X", "XY": "X", "PAR1": "X", "PAR2": "X", "26": "MT"}

// recordPlace returns the place at which a variant's record starts.
func recordPlace(f dataset.Feature) place {
	chrom := dataset.Chromosome(f.Chrom)
	return place{cmp.Or(chromosomeAliases[chrom], chrom), f.Pos}
}

func placeOf(f dataset.Feature) place { return recordPlace(unpadded(f)) }

// unpadded takes off the bases that both alleles share, at the end and then at the start, leaving each at least
// one. A record that joins several variants pads them all to the longest REF.
func unpadded(f dataset.Feature) dataset.Feature {
	a, b := f.EffectAllele, f.OtherAllele
	if len(a) < 2 || len(b) < 2 || !isSequence(a) || !isSequence(b) {
		return f
	}
	for min(len(a), len(b)) > 1 && strings.EqualFold(a[len(a)-1:], b[len(b)-1:]) {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	for min(len(a), len(b)) > 1 && strings.EqualFold(a[:1], b[:1]) {
		a, b = a[1:], b[1:]
		if f.Pos > 0 {
			f.Pos++
		}
	}
	f.EffectAllele, f.OtherAllele = a, b
	return f
}

func isSequence(allele string) bool { return strings.Trim(allele, "ACGTNacgtn") == "" }

// lastPos returns the last position that a feature's record covers.
func lastPos(f dataset.Feature) int64 {
	end, _ := dataset.ParseUnseenAllele(f.EffectAllele)
	return max(end, f.Pos+int64(len(f.OtherAllele))-1, f.Pos)
}
