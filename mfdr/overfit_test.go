package mfdr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/lasso"
	"widesel/mfdr"
)

// smallNull has 60 samples, 150 features and a trait that is independent of them. A binomial one has 10 cases.
func smallNull(rng *rand.Rand, f family.Family, weighted bool) study {
	const n, p = 60, 150
	d := withCauses(rng, n, make([]float64, p))
	d.trait.Family = f
	for i := range n {
		switch f {
		case family.Binomial:
			d.trait.Y[i] = float64(1 - min(i/10, 1))
		case family.Poisson:
			d.trait.Y[i] = math.Floor(1.5 * rng.ExpFloat64())
		case family.Cox:
			d.trait.Y[i] = rng.ExpFloat64()
			d.trait.Event, d.trait.Strata = append(d.trait.Event, float64(i%2)), append(d.trait.Strata, i%3)
		default:
		}
		if weighted {
			d.trait.Weights = append(d.trait.Weights, math.Exp(rng.NormFloat64()/2))
		}
	}
	return d
}

// Every feature is noise, so the true rate of every step that selects any is 1.
func TestSaturatingFitsDoNotPassNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const replicates = 40
	rng, selecting := rand.New(rand.NewPCG(5, 0)), 0
	for i := range replicates {
		d := smallNull(rng, family.Family(i%4), i%5 > 0)
		r := d.fit(t, mfdr.Settings{FullPath: true, Path: lasso.Settings{Penalty: lasso.MCP + lasso.Penalty(i/4%2), Steps: 15, MinRatio: 0.1}})
		if len(r.Path.Steps[r.Chosen].Selected) > 0 {
			selecting++
		}
		for k, step := range r.Path.Steps {
			if len(step.Selected) >= 5 && r.Rates[k].MFDR < 0.2 {
				t.Errorf("trait %d: step %d selects %d features at a rate of %g", i, k+1, len(step.Selected), r.Rates[k].MFDR)
			}
		}
	}
	if selecting > replicates*15/100 {
		t.Errorf("%d of %d null traits select something", selecting, replicates)
	}
}

func TestNoiseHasNoExtremeZNearSaturation(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	for _, penalty := range []lasso.Penalty{lasso.Lasso, lasso.MCP, lasso.SCAD} {
		for f := family.Gaussian; f <= family.Cox; f++ {
			r := smallNull(rng, f, f != family.Gaussian).fit(t, mfdr.Settings{FullPath: true, Path: lasso.Settings{Penalty: penalty, Steps: 12}})
			local, err := r.Local(t.Context(), len(r.Rates)-1)
			if err != nil {
				t.Fatal(err)
			}
			if k := slices.IndexFunc(local, func(l mfdr.Local) bool { return math.Abs(l.Z) > 4.5 }); k >= 0 {
				t.Errorf("penalty %v, family %v: a noise feature has %+v", penalty, f, local[k])
			}
		}
	}
}

// No cause stands out alone, so the rate is high before it falls. The fall is real.
func TestCausesThatShrinkTheResidualsAreSelected(t *testing.T) {
	const n, p, causes = 100, 300, 16
	effects := slices.Concat(slices.Repeat([]float64{2}, causes), make([]float64, p-causes))
	r := withCauses(rand.New(rand.NewPCG(7, 0)), n, effects).fit(t, mfdr.Settings{Path: lasso.Settings{Penalty: lasso.MCP}})
	if !slices.ContainsFunc(r.Rates[:r.Chosen], func(rate mfdr.Rate) bool { return rate.MFDR > 0.5 }) {
		t.Error("the rate was never high, so nothing was tested")
	}
	if selected := r.Path.Steps[r.Chosen].Selected; len(selected) < causes || selected[causes-1].Feature != causes-1 || len(selected) > causes+3 {
		t.Errorf("the selection is %v, want the first %d features", selected, causes)
	}
}
