package mfdr

import (
	"math"
	"sync"
)

// A genome scan needs a normal tail for every feature at every step, and erfc would take ten times as long
// as the rest of the run. So tails are interpolated in a table that is indexed by the leading bits of a
// float32. The error is under 1e-4 for tails above 1e-12, and under 0.5% for those above 1e-85.
const (
	fractionBits = 13                                       // of 23, which leaves 1,024 entries to a power of two
	firstIndex   = (127 - 10) << (23 - fractionBits)        // at 2⁻¹⁰, where the tail is 0
	lastIndex    = (127+24)<<(23-fractionBits) - firstIndex // at 2²⁴, where it is all but 1
)

type tailTable [lastIndex + 2]float64

var tails = sync.OnceValue(func() *tailTable {
	t := new(tailTable)
	for i := range t {
		t[i] = math.Erfc(1 / math.Sqrt(float64(math.Float32frombits(uint32(firstIndex+i)<<fractionBits))))
	}
	t[lastIndex], t[lastIndex+1] = 1, 1
	return t
})

// at returns erfc(1/√q), the chance that a normal value with variance q/2 is beyond ±1. It is 0 for q ≤ 0.
func (t *tailTable) at(q float32) float64 {
	bits := int32(math.Float32bits(q))
	i := min(max(int(bits>>fractionBits)-firstIndex, 0), lastIndex)
	return t[i] + (t[i+1]-t[i])*float64(bits&(1<<fractionBits-1))*(1.0/(1<<fractionBits))
}
