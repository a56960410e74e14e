package simulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func cohortOf(t *testing.T, s Settings) (*Cohort, [][]float64) {
	t.Helper()
	c, err := Generate(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]float64, s.Features)
	for j := range columns {
		columns[j] = make([]float64, s.Samples)
		c.Set.Matrix.Columns[j].Values(columns[j])
	}
	return c, columns
}

func expectNear(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

func TestSpreadCopiesEachGroupsFirstSample(t *testing.T) {
	const n = 320
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{1, 2, 3, 31, 32, 33, 100} {
		var src, starts, got, want [n / 32]uint64
		var pair uint64
		for i := range n {
			if i%size == 0 {
				pair = random.Uint64N(4)
				src[i/32] |= pair << (i % 32 * 2)
				starts[i/32] |= 3 << (i % 32 * 2)
			}
			want[i/32] |= pair << (i % 32 * 2)
		}
		if spread(got[:], src[:], starts[:]); got != want {
			t.Errorf("groups of %d: got %x, want %x", size, got, want)
		}
	}
}

func TestGenotypesFollowThePedigreeAndKeepLinkage(t *testing.T) {
	s := Defaults(601, 4000, 0)
	s.FamilySize, s.Visits, s.BlockSize = 3, 2, 4
	c, columns := cohortOf(t, s)
	for _, lag := range []int{1, 2, 5, 6} {
		sums, counts := map[float64]float64{}, map[float64]float64{}
		for _, x := range columns {
			mean, sd := stat.PopMeanStdDev(x, nil)
			for i := lag; i < len(x); i++ {
				sums[c.Relationship(i, i-lag)] += (x[i] - mean) * (x[i-lag] - mean) / (sd * sd)
				counts[c.Relationship(i, i-lag)]++
			}
		}
		for want, sum := range sums {
			expectNear(t, "the mean relationship", sum/counts[want], want, 0.02)
		}
	}
	linkage := 0.0
	for j := 0; j < s.Features; j += s.BlockSize {
		linkage += stat.Correlation(columns[j], columns[j+1], nil) * float64(s.BlockSize) / float64(s.Features)
	}
	expectNear(t, "the correlation of neighbours", linkage, s.Correlation, 0.01)
}

func TestPopulationsDriftByFst(t *testing.T) {
	s := Defaults(2000, 1500, 0)
	s.Populations, s.BlockSize, s.AncestryShare = 2, 1, 0.3
	c, columns := cohortOf(t, s)
	var gaps, variances float64 // E (p₁ − p₂)² = 2 Fst p (1 − p), and E [p₁ (1 − p₂) + p₂ (1 − p₁)] = 2 p (1 − p)
	for _, x := range columns {
		intercept, slope := stat.LinearRegression(c.Ancestry[0].Values, x, nil, false)
		p1, p2 := (intercept+slope)/2, intercept/2
		gaps += (p1 - p2) * (p1 - p2)
		variances += p1*(1-p2) + p2*(1-p1)
	}
	expectNear(t, "Fst", gaps/variances, s.Fst, 0.012)
	expectNear(t, "ancestry's share", math.Pow(stat.Correlation(c.Ancestry[0].Values, c.Gaussian, nil), 2), 0.3, 0.04)
}

func TestFamiliesShareAnEnvironment(t *testing.T) {
	s := Defaults(8000, 1, 0)
	s.FamilySize, s.FamilyShare = 2, 0.4
	c, _ := cohortOf(t, s)
	var elder, younger []float64
	for pair := range slices.Chunk(c.Gaussian, 2) {
		elder, younger = append(elder, pair[0]), append(younger, pair[1])
	}
	expectNear(t, "the siblings' correlation", stat.Correlation(elder, younger, nil), 0.4, 0.04)
	expectNear(t, "the variance", stat.Variance(c.Gaussian, nil), 1, 0.05)
}

func TestRelativesDoNotDependOnThreads(t *testing.T) {
	for _, fst := range []float64{0, 0.1, 0.9999, 1} {
		s := Defaults(101, 300, 3)
		s.FamilySize, s.Visits, s.Populations, s.Fst, s.Threads = 3, 2, 3, fst, 1
		one, a := cohortOf(t, s)
		s.Threads = 3
		three, b := cohortOf(t, s)
		if !slices.EqualFunc(a, b, slices.Equal) || !slices.Equal(one.Gaussian, three.Gaussian) {
			t.Errorf("with Fst %v the cohort depends on the threads", fst)
		}
	}
}
