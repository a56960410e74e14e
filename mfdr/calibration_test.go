package mfdr_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"widesel/family"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/mfdr"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// withCauses returns a gaussian study whose first columns are causes with the given effects.
func withCauses(rng *rand.Rand, n int, effects []float64) study {
	d := study{rows: reference.Sequence(n), trait: family.Trait{Y: normals(rng, n)}}
	for _, effect := range effects {
		d.columns = append(d.columns, normals(rng, n))
		for i, x := range d.columns[len(d.columns)-1] {
			d.trait.Y[i] += effect * x
		}
	}
	return d
}

func TestANullTraitWithFewCasesRarelySelects(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const n, p, replicates = 400, 1000, 40
	rng := rand.New(rand.NewPCG(2, 0))
	d := study{rows: reference.Sequence(n)}
	for range p {
		x, frequency := make([]float64, n), 0.01+0.1*rng.Float64()
		for i := range 2 * n {
			if rng.Float64() < frequency {
				x[i/2]++
			}
		}
		d.columns = append(d.columns, x)
	}
	var permuted, normal, auto int
	for replicate := range uint64(replicates) {
		d.trait = family.Trait{Family: family.Binomial, Y: make([]float64, n)}
		for _, i := range rng.Perm(n)[:n/20] {
			d.trait.Y[i] = 1
		}
		count := func(shuffles int, tails family.Tails) int {
			r := d.fit(t, mfdr.Settings{Permutations: shuffles, Tails: tails, Seed: replicate})
			return min(1, len(r.Path.Steps[r.Chosen].Selected))
		}
		permuted += count(100, family.NormalTails)
		normal += count(0, family.NormalTails)
		auto += count(0, family.AutoTails)
	}
	t.Logf("of %d null traits, %d select something by permutation, %d by default and %d under normal tails", replicates, permuted, auto, normal)
	if max(permuted, auto) > replicates/5 || normal < replicates/2 {
		t.Error("want about a tenth by permutation and by default, and most under normal tails")
	}
}

func TestLocalRatesAreCalibrated(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const n, p, causes, replicates = 800, 1000, 40, 40
	rng := rand.New(rand.NewPCG(3, 0))
	var near, noise, claimed float64
	for range replicates {
		effects := normals(rng, causes)
		for j := range effects {
			effects[j] *= 3.5 / math.Sqrt(n)
		}
		d := withCauses(rng, n, effects)
		for len(d.columns) < p {
			d.columns = append(d.columns, normals(rng, n))
		}
		r := d.fit(t, mfdr.Settings{Path: lasso.Settings{Lambdas: []float64{2.7 / math.Sqrt(n)}}})
		local, err := r.Local(t.Context(), 0)
		if err != nil {
			t.Fatal(err)
		}
		for k, l := range local {
			if l.MFDR > 0.03 && l.MFDR < 0.2 {
				if near, claimed = near+1, claimed+l.MFDR; r.Path.Steps[0].Selected[k].Feature >= causes {
					noise++
				}
			}
			for _, other := range local {
				if math.Abs(other.Z) > math.Abs(l.Z) && other.MFDR > l.MFDR {
					t.Fatalf("%+v has a higher rate than %+v", other, l)
				}
			}
		}
	}
	t.Logf("%g features with a mean local rate of %.3f, of which %.3f are noise", near, claimed/near, noise/near)
	if near < 80 || math.Abs(noise/near-0.1) > 0.06 {
		t.Error("want about a tenth")
	}
}

func TestZ(t *testing.T) {
	eachFamily(t, func(t *testing.T, d study, s lasso.Settings) {
		r := d.fit(t, mfdr.Settings{Path: s, Tails: family.NormalTails})
		index := len(r.Rates) - 1
		step := r.Path.Steps[index]
		local, err := r.Local(t.Context(), index)
		if err != nil || len(local) == 0 || len(local) != len(step.Selected) {
			t.Fatalf("%d rates for %d features, error %v", len(local), len(step.Selected), err)
		}
		l, dispersion := d.noise(step)
		for k, c := range step.Selected {
			x, _, sd := reference.Standardise(d.columns[c.Feature], d.rows)
			u := reference.Mean(x, l.Score) + reference.Mean(x, x, l.Weight)*c.Beta*sd
			if want := u * math.Sqrt(float64(len(x))/dispersion/reference.Mean(x, x, l.Variance)); !(math.Abs(local[k].Z-want) < 1e-9) {
				t.Errorf("feature %d has z = %g, want %g", c.Feature, local[k].Z, want)
			}
		}
	})
}

func TestShrinkingResidualsDoNotPassNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	rng := rand.New(rand.NewPCG(4, 0))
	for range 5 {
		d := withCauses(rng, 120, nil)
		for range 400 {
			d.columns = append(d.columns, normals(rng, 120))
		}
		r := d.fit(t, mfdr.Settings{Path: lasso.Settings{Penalty: lasso.MCP}, Permutations: 10, PermuteResiduals: true, Target: 0.15})
		if last := r.Permuted[len(r.Permuted)-1]; last.MFDR < 0.5 {
			t.Errorf("the rate falls back to %g", last.MFDR)
		}
		if selected := len(r.Path.Steps[r.Chosen].Selected); selected > 3 {
			t.Errorf("%d features are selected from pure noise", selected)
		}
	}
}
