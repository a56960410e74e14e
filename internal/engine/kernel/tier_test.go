package kernel

import (
	"slices"
	"testing"
)

func TestOnlySupportedTiersCanBeChosen(t *testing.T) {
	if got, err := choose(""); got != best() || err != nil {
		t.Errorf("with no name, chose %v (%v), want %v", got, err, best())
	}
	for name, named := range map[string]Tier{"go": Go, "avx2": AVX2, "AVX512": AVX512, "neon": NEON, "neon-dot": NEONDot} {
		want, supported := best(), slices.Contains(Supported(), named)
		if supported {
			want = named
		}
		if got, err := choose(name); got != want || (err == nil) != supported {
			t.Errorf("for %s, chose %v (%v), want %v", name, got, err, want)
		}
	}
}

// Bare has no result, but must use no instruction that its tier lacks.
func TestBareRuns(*testing.T) {
	defer Use(tier)
	for _, t := range Supported() {
		Use(t)
		Bare(1000)
	}
}
