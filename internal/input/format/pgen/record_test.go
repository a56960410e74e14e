package pgen

import (
	"testing"

	"widesel/internal/engine/store"
	vt "widesel/internal/testkit/varianttest"
)

// FuzzRecord reaches the tracks directly, which few changes to a whole set do.
func FuzzRecord(f *testing.F) {
	for name, size := range map[string]shape{"calls": {samples: 803, variants: 22}, "multi": {samples: 150, variants: 24}, "dosage": {samples: 70, variants: 24}} {
		x, err := readIndex(name, vt.Load(f, name+".pgen"), size)
		if err != nil {
			f.Fatal(err)
		}
		for v, kind := range x.types {
			alts := 1
			if name == "multi" {
				alts = []int{2, 3, 4, 5, 6, 17, 18, 1}[v%8]
			}
			f.Add(x.record(v).Rest, kind, uint16(size.samples-1), uint8(alts-1))
		}
	}
	f.Fuzz(func(t *testing.T, record []byte, kind byte, samples uint16, alts uint8) {
		n, columns := int(samples%1024)+1, make([]store.Column, int(alts)+1)
		x := &index{data: append([]byte{0}, record...), starts: []int64{0, 1, int64(1 + len(record))}, types: []byte{4, kind}}
		if newDecoder(x, n).decode(columns, 1) != nil {
			return
		}
		values, sums := make([]float64, n), make([]float64, n)
		for _, column := range columns {
			column.Values(values)
			for i, x := range values {
				if sums[i] += x; sums[i] > 2 {
					t.Fatalf("sample %d has %v ALT alleles", i, sums[i])
				}
			}
		}
	})
}
