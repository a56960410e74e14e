package source

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"widesel/internal/input/dataset"
	vt "widesel/internal/testkit/varianttest"
)

func TestVariantsThatAreNotNeededAreNotDecoded(t *testing.T) {
	for _, name := range []string{"small.vcf.gz", "small.bcf", "small.bgen", "multi.vcf.gz", "multi.bcf"} {
		t.Run(name, func(t *testing.T) {
			open := func(opt dataset.Options) *dataset.Set {
				set, err := Open(t.Context(), []string{"../format/variant/testdata/" + name}, opt)
				must(t, err)
				t.Cleanup(set.Close)
				return set
			}
			whole := open(dataset.Options{})
			last := whole.Features.At(whole.Features.Len() - 1).ID
			part := open(dataset.Options{Needed: func(f dataset.Feature) bool { return f.ID == last }})
			want, got := vt.Values(whole), vt.Values(part)
			if len(got) != len(want) || whole.Features.At(0).ID == last {
				t.Fatalf("%d features of %d, from %s", len(got), len(want), whole.Features.At(0).ID)
			}
			for j := range want {
				f := whole.Features.At(j)
				if f.ID != last {
					want[j] = slices.Repeat([]float64{math.NaN()}, len(want[j]))
				}
				if part.Features.At(j) != f || fmt.Sprint(got[j]) != fmt.Sprint(want[j]) {
					t.Fatalf("feature %d is %v with %v, want %v with %v", j, part.Features.At(j), got[j], f, want[j])
				}
			}
		})
	}
}
