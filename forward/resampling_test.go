package forward_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/testkit/reference"
)

func (d study) pick(samples []int) study {
	return study{resample.PickEach(d.columns, samples), glm.Pick(d.trait, samples)}
}

func TestBagIsTheAverageOfSeparateFits(t *testing.T) {
	const bags = 6
	for f := family.Gaussian; f <= family.Cox; f++ {
		d, s := newStudy(6, f, 200, 12), forward.Settings{Stopping: forward.Stopping{Rule: forward.FSR}, Seed: 3}
		d.columns[0] = make([]float64, 200) // constant in some of the samples
		d.columns[0][7] = 1
		beta, frequency, intercept := make([]float64, 12), make([]float64, 12), 0.0
		var finite []forward.Model
		for b := range bags {
			if r := d.pick(setup.Units(d.trait).Bootstrap(3, b)).fit(t, s); r.Size == 0 || !r.Steps[r.Size-1].Diverges {
				finite = append(finite, r.Model)
			}
		}
		for _, m := range finite {
			share := 1 / float64(len(finite))
			intercept += m.Intercept * share
			for _, c := range m.Terms {
				beta[c.Feature], frequency[c.Feature] = beta[c.Feature]+c.Beta*share, frequency[c.Feature]+share
			}
		}
		s.Bags = bags
		bag := d.fit(t, s).Bag
		for k, c := range bag.Terms {
			if math.Abs(c.Beta-beta[c.Feature]) > 1e-6 || math.Abs(bag.Frequency[k]-frequency[c.Feature]) > 1e-9 {
				t.Errorf("family %d: %v with frequency %g, want %g and %g", f, c, bag.Frequency[k], beta[c.Feature], frequency[c.Feature])
			}
			frequency[c.Feature] = 0
		}
		if len(bag.Terms) == 0 || slices.Max(frequency) > 0 || math.Abs(bag.Intercept-intercept) > 1e-6 {
			t.Errorf("family %d: %+v lacks %v, or the intercept %g", f, bag, frequency, intercept)
		}
	}
}

func TestFVRIsTheAverageOfSeparateSplits(t *testing.T) {
	const splits, steps = 5, 7
	for f := family.Gaussian; f <= family.Cox; f++ {
		d, want := newStudy(7, f, 240, 20), make([]float64, steps)
		for b := range splits {
			first, second := resample.Split(setup.Units(d.trait).Folds(0, b, 2), 1)
			half, large := d.pick(second), 0.0
			var in [][]float64
			for k, step := range d.pick(first).fit(t, forward.Settings{Steps: steps}).Steps {
				statistic := reference.Fit(half.trait, in).Statistics(half.columns[step.Feature:][:1])[0]
				p := distuv.ChiSquared{K: 1}.Survival(statistic)
				if f == family.Gaussian {
					p = distuv.F{D1: 1, D2: float64(120 - k - 3)}.Survival(statistic)
				}
				if in = append(in, half.columns[step.Feature]); p > 0.4 {
					large++
				}
				want[k] += large / 0.6 / float64(k+1) / splits
			}
		}
		for k, step := range d.fit(t, forward.Settings{Steps: steps, Splits: splits, Threshold: 0.4}).Steps {
			if math.Abs(step.FVR-min(want[k], 1)) > 1e-12 || want[steps-1] == 0 {
				t.Errorf("family %d, step %d: %g, want %g", f, k+1, step.FVR, want[k])
			}
		}
	}
}

// blocks makes n samples of features in correlated pairs. The first of each of some pairs has effect 1.
func blocks(rng *rand.Rand, n, pairs, signals int, rho, sigma float64) (d study, beta []float64) {
	beta, d.trait.Y = make([]float64, 2*pairs), make([]float64, n)
	for j := 0; j < 2*pairs; j += 2 {
		if j < 2*signals {
			beta[j] = 1
		}
		a, b := make([]float64, n), make([]float64, n)
		for i := range a {
			a[i] = rng.NormFloat64()
			b[i] = rho*a[i] + math.Sqrt(1-rho*rho)*rng.NormFloat64()
			d.trait.Y[i] += beta[j]*a[i] + sigma*rng.NormFloat64()/math.Sqrt(float64(pairs))
		}
		d.columns = append(d.columns, a, b)
	}
	return d, beta
}

func TestFalseSelectionRatesAreNearTheirTarget(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const replicates = 100
	for _, rule := range []forward.Rule{forward.FSR, forward.PseudoFSR} {
		rng, rate, found := rand.New(rand.NewPCG(9, 0)), 0.0, 0.0
		for range replicates {
			d, beta := blocks(rng, 150, 15, 5, 0, 2)
			r := d.fit(t, forward.Settings{Stopping: forward.Stopping{Rule: rule, Target: 0.1}, Permutations: 40})
			for _, c := range r.Model.Terms {
				rate, found = rate+(1-beta[c.Feature])/float64(1+r.Size)/replicates, found+beta[c.Feature]/replicates
			}
		}
		if t.Logf("%s: rate %.3f, %.2f causes found", rule, rate, found); math.Abs(rate-0.1) > 0.04 || found < 4.8 {
			t.Error("want a rate near 0.1, and all five causes")
		}
	}
}

// If every feature is always kept, the noise moves the predictions by its part in their span.
func TestPIEOfAStableModel(t *testing.T) {
	d, _ := blocks(rand.New(rand.NewPCG(10, 0)), 200, 4, 4, 0, 0.5)
	d.columns = [][]float64{d.columns[0], d.columns[2], d.columns[4], d.columns[6]}
	meanChi5 := math.Sqrt2 * math.Gamma(3) / math.Gamma(2.5)
	if got, want := d.fit(t, forward.Settings{PIE: true}).PIE, meanChi5/math.Sqrt(200); math.Abs(got/want-1) > 0.06 {
		t.Errorf("PIE is %g, want %g", got, want)
	}
}

func TestSeparatedResamplesAreLeftOut(t *testing.T) {
	d := newStudy(12, family.Binomial, 80, 3)
	for i, x := range d.columns[0] {
		d.trait.Y[i] = min(1, max(0, math.Ceil(x-3)))
	}
	d.trait.Y[0], d.trait.Covariates = 1-d.trait.Y[0], nil // the one sample that stands in the way of separation
	r := d.fit(t, forward.Settings{Bags: 30, Splits: 10})
	if r.Unfit < 5 || r.Bag.Terms[0].Feature != 0 || r.Bag.Frequency[0] != 1 || !math.IsNaN(r.Steps[1].FVR) {
		t.Errorf("%d unfit; bag %+v; steps %+v", r.Unfit, r.Bag, r.Steps)
	}
}
