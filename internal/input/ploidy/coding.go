package ploidy

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
)

var diploid = store.Range{Low: 0, High: 2}

// usualCodings are the values of the two homozygotes: diploid; haploid or inbred; centred; counted from 1; and polyploid.
var usualCodings = []store.Range{
	diploid, {Low: 0, High: 1}, {Low: -1, High: 1}, {Low: 1, High: 2}, {Low: 1, High: 3},
	{Low: 0, High: 4}, {Low: 0, High: 6}, {Low: 0, High: 8},
}

// FindCoding judges how the features without alleles would code genotypes, from the range of them all: one feature alone may lack a homozygote.
// The doubt, unless it is empty, says what --mac and --maf make of a table that is not plainly diploid.
func FindCoding(ctx context.Context, j job.Job, set *dataset.Set, features []int32) (coding store.Coding, doubt string, err error) {
	ids := slices.DeleteFunc(slices.Clone(features), set.HasAlleles)
	if len(ids) == 0 {
		return coding, "", nil
	}
	ranges, err := set.Matrix.Ranges(ctx, j, ids)
	if err != nil {
		return coding, "", err
	}
	all, calls := store.NoRange, store.NoRange
	var dense []int32
	for _, id := range ids {
		if all = all.Join(ranges[id]); set.Matrix.Columns[id].Kind() == store.Packed {
			calls = calls.Join(ranges[id])
		} else {
			dense = append(dense, id)
		}
	}
	// A few other columns among calls are likely to be measurements, and a few calls among measurements show no coding.
	switch ends, ok := usualCoding(all); {
	case ok && 10*len(dense) >= len(ids):
		coding, dense = store.Coding{Range: ends, Dense: true}, nil
	case 2*len(dense) <= len(ids):
		coding.Range, _ = usualCoding(calls)
	default:
		coding.Range = diploid
	}
	if coding.Range != diploid {
		doubt = fmt.Sprintf("--mac and --maf take the features without alleles for genotypes of ploidy %g, coded from %g to %g, since that is their range; "+
			"if they are not, choose the features with --extract instead", coding.High-coding.Low, coding.Low, coding.High)
	}
	if dense != nil {
		if doubt != "" {
			doubt += ". "
		}
		doubt += fmt.Sprintf("--mac and --maf are not applied to %d of the %d features without alleles, such as %q, which have values other than 0, 1 and 2 "+
			"and do not share a usual coding of genotypes; if one of those values means a missing call, name it with --missing",
			len(dense), len(ids), set.Features.At(int(dense[0])).ID)
	}
	return coding, doubt, nil
}

// usualCoding returns the coding that some values fill, or else the diploid one. Dosages need not quite reach its ends.
func usualCoding(values store.Range) (_ store.Range, ok bool) {
	const rounding = 0.001
	ends := store.Range{Low: math.Floor(values.Low + rounding), High: math.Ceil(values.High - rounding)}
	if slices.Contains(usualCodings, ends) {
		return ends, true
	}
	return diploid, false
}
