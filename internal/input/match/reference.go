package match

import (
	"strings"

	"widesel/internal/input/dataset"
)

// isReferenceCall reports whether a feature counts a gVCF's stand-in for the alleles that its record does not name.
// Where that count is 0, so is the count of each of them.
func isReferenceCall(f dataset.Feature) bool {
	_, ok := dataset.ParseUnseenAllele(f.EffectAllele)
	return ok
}

// linkReference fills in how a reference call fits a column of the model.
func linkReference(l link, model, data dataset.Feature) link {
	l.reference = true
	at, start := placeOf(model), recordPlace(data)
	offset := at.pos - start.pos
	end, _ := dataset.ParseUnseenAllele(data.EffectAllele)
	inBlock := model.HasPlace() && at.chrom == start.chrom && offset > 0 && at.pos <= end
	switch {
	case inBlock:
		l.likeness = covered
	case l.likeness == unlike:
		return l
	default:
		offset = 0
	}
	known := strings.ToUpper(data.OtherAllele[min(offset, int64(len(data.OtherAllele))):])
	a := allelesOf(model)
	mayBeReference := func(allele string) bool {
		return allele != "" && (strings.HasPrefix(allele, known) || strings.HasPrefix(known, allele))
	}
	switch effect, other := mayBeReference(a[0]), mayBeReference(a[1]); {
	case other:
		l.orientation, l.assumed = same, effect
	case effect && known != "":
		l.orientation = swapped
	default:
		l.orientation = clash
	}
	return l
}
