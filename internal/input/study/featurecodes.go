package study

// This file warns of numbers among the features that look like codes for a missing value.

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

var (
	// callCodes stand for a missing genotype in some programs, but are ordinary values in most other tables.
	callCodes = []float64{-1, 3, 5}
	// otherCodes are those of PLINK and EIGENSOFT, and the ends of the types of integer, which have no NaN.
	otherCodes = []float64{plinkMissing, 9, math.MinInt8, -math.MaxInt8, math.MaxUint8, math.MinInt16, math.MinInt32}
)

// WarnOfFeatureCodes points out each number that seems to stand for a missing value among the features. It stays a number.
// ranges has an entry for each column of the matrix, which is not used if the column is packed. Only the features
// whose least or greatest value is a usual code are read.
func (s *Study) WarnOfFeatureCodes(ranges []store.Range) {
	ending := map[float64][]int32{} // the features whose values end at a whole number or a code
	for _, j := range s.Features {
		if s.Set.Matrix.Columns[j].Kind() == store.Packed {
			continue
		}
		r := ranges[j]
		if r.Low < 0 && (r.Low == math.Trunc(r.Low) || isSentinel(r.Low)) {
			ending[r.Low] = append(ending[r.Low], j)
		}
		if r.High > 2 && (r.High == math.Trunc(r.High) || isSentinel(r.High)) {
			ending[r.High] = append(ending[r.High], j)
		}
	}
	for _, x := range slices.Sorted(maps.Keys(ending)) {
		if (isSentinel(x) || slices.Contains(callCodes, x) || slices.Contains(otherCodes, x)) && !s.missing.Keeps(x) {
			s.warnOfFeatureCode(x, ending[x], countNear(x, ending))
		}
	}
}

// countNear counts the features that end at an ordinary number within a factor of 4 of a code.
func countNear(code float64, ending map[float64][]int32) (count int) {
	for x, features := range ending {
		if x != code && x/code >= 0.25 && x/code <= 4 && !isSentinel(x) {
			count += len(features)
		}
	}
	return count
}

// warnOfFeatureCode judges a code from the features that end at it. Among thousands of counts, some end at 99 by chance.
// So the code must stand apart in more cells than is likely, given how many features end near it.
func (s *Study) warnOfFeatureCode(code float64, features []int32, near int) {
	const mostRead, chance = 200, 0.005
	if near > 0 && slices.Contains(callCodes, code) {
		return
	}
	read := features[:min(len(features), mostRead)]
	values := make([]float64, s.Set.Matrix.Samples)
	var example string
	cells := 0
	for _, j := range read {
		s.Set.Matrix.Columns[j].Values(values)
		u := usageOf(code, values, s.Rows)
		if !u.standsApart() {
			continue
		}
		if cells += u.times; example == "" {
			example = u.describe(fmt.Sprintf("feature %q", s.Set.Features.At(int(j)).ID))
		}
	}
	// By chance, cells ~ Poisson(near / |code|), of which only the share that was read is seen.
	expected := float64(near) / math.Abs(code) * float64(len(read)) / float64(len(features))
	if cells == 0 || near > 0 && (distuv.Poisson{Lambda: expected}).Survival(float64(cells-1)) > chance {
		return
	}
	if len(features) > 1 {
		example += fmt.Sprintf(", and %d features have it in all", len(features))
	}
	s.warnf("DATA: %s; if it means a missing value, use --missing %s, and if not, --not-missing %[2]s", example, dataset.FormatNumber(code))
}

// standsApart reports whether a code is unlike a feature's other values. One that is near them needs more evidence.
func (u usage) standsApart() bool {
	if u.times == 0 || u.others < fewestToJudge {
		return false
	}
	areCalls := u.least >= 0 && u.most <= 2
	switch u.code {
	case plinkMissing:
		return u.least > -6
	case -1: // Calls may be coded as -1, 0 and 1.
		return u.most > 1 && (areCalls || u.least > 0)
	case 3: // On a scale from 0 to 3, the 2s would not be so much rarer.
		return areCalls && u.times >= 10+4*u.twos
	}
	return u.isFarOut()
}
