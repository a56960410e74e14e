package mfdr_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/mfdr"
)

// skewedStudy has variants with from one carrier to many, and a log-normal trait that the first three cause.
func skewedStudy(seed uint64, n, p int) study {
	rng := rand.New(rand.NewPCG(seed, 0))
	d := study{rows: reference.Sequence(n), trait: family.Trait{Y: normals(rng, n)}}
	for j := range p {
		x, frequency := make([]float64, n), 0.5*math.Pow(float64(n), -rng.Float64())
		if j < 3 {
			frequency = 0.4
		}
		x[rng.IntN(n)] = 1
		for h := range 2 * n {
			x[h/2] = min(2, x[h/2]+math.Floor(rng.Float64()+frequency))
		}
		if d.columns = append(d.columns, x); j < 3 {
			floats.AddScaled(d.trait.Y, 0.5, x)
		}
	}
	for i, y := range d.trait.Y {
		d.trait.Y[i] = math.Exp(y)
	}
	return d
}

// EF is the mean number of features past their thresholds when a step's residuals are shuffled. That is counted here.
func TestSaddlepointRatesAreThoseOfShuffledResiduals(t *testing.T) {
	const n, p, shuffles = 300, 400, 400
	d := skewedStudy(1, n, p)
	for j := range p {
		d.factors = append(d.factors, 1+float64(j%3)/10)
	}
	r := d.fit(t, mfdr.Settings{FullPath: true, Path: lasso.Settings{Steps: 12, MinRatio: 0.4}})
	if r.Tails != family.SaddlepointTails || r.Balanced || r.Excess < 3 {
		t.Fatalf("%+v, balanced %v", r.TailChoice, r.Balanced)
	}
	x, factors := d.standardised()
	rng, compared := rand.New(rand.NewPCG(2, 2)), 0
	for k, step := range r.Path.Steps {
		if r.Rates[k].MFDR == 1 || r.Rates[k].EF < 0.5 {
			continue
		}
		residuals := reference.Evaluate(d.trait, d.eta(step, d.rows, nil)).Score
		floats.Scale(math.Sqrt(n/float64(n-len(step.Selected)-1)), residuals)
		count := 0.0
		for range shuffles {
			rng.Shuffle(n, reflect.Swapper(residuals))
			for j := range x {
				if math.Abs(floats.Dot(x[j], residuals))/n >= step.Lambda*factors[j] {
					count++
				}
			}
		}
		compared++
		if want := count / shuffles; math.Abs(r.Rates[k].EF/want-1) > 0.2 || r.NormalRates[k].EF > want {
			t.Errorf("step %d: EF is %g, and %g under normal tails; want %g", k+1, r.Rates[k].EF, r.NormalRates[k].EF, want)
		}
	}
	if compared < 2 {
		t.Errorf("only %d steps were compared: %v", compared, r.Rates)
	}
}

func TestOnlyASelectionIsBalancedUnasked(t *testing.T) {
	d := skewedStudy(2, 500, 3000)
	plain := d.plainFit(t, lasso.Settings{Steps: 30})
	found := func(r *mfdr.Result) int {
		return len(slices.DeleteFunc(slices.Clone(r.Path.Steps[r.Chosen].Selected), func(c lasso.Coefficient) bool { return c.Feature >= 3 }))
	}
	full := d.fit(t, mfdr.Settings{FullPath: true, Path: lasso.Settings{Steps: 30}})
	if full.Balanced || !reflect.DeepEqual(full.Path.Steps, plain.Steps) || found(full) > 0 {
		t.Errorf("a path that was asked for is balanced, or finds %d causes", found(full))
	}
	for _, s := range []mfdr.Settings{{}, {FullPath: true, Tails: family.SaddlepointTails}, {Permutations: 40}} {
		s.Path.Steps, s.Path.Threads = 30, 1
		r := d.fit(t, s)
		if !r.Balanced || found(r) < 2 || len(r.Path.Steps[r.Chosen].Selected) > found(r)+1 {
			t.Errorf("%+v selects %v", s, r.Path.Steps[r.Chosen].Selected)
		}
		if s.Path.Threads = 3; !reflect.DeepEqual(d.fit(t, s).Rates, r.Rates) {
			t.Error("the threads change the rates")
		}
	}
}

func TestANormalTraitKeepsNormalTails(t *testing.T) {
	d := newStudy(3, family.Gaussian, "mixed", 303, 900)
	auto, normal := d.fit(t, mfdr.Settings{}), d.fit(t, mfdr.Settings{Tails: family.NormalTails})
	if auto.Tails != family.NormalTails || math.Abs(auto.Excess-1) > 0.2 || auto.NormalRates != nil ||
		!reflect.DeepEqual(auto.Path.Steps, normal.Path.Steps) || !reflect.DeepEqual(auto.Rates, normal.Rates) {
		t.Errorf("the choice is %+v, or the results differ", auto.TailChoice)
	}
}

// A single carrier with the largest residual has a huge score, but about 1 chance in n.
func TestLocalRatesGoByEachFeaturesOwnTail(t *testing.T) {
	const n = 500
	d := skewedStudy(4, n, 2000)
	d.columns[5] = make([]float64, n)
	d.columns[5][floats.MaxIdx(d.trait.Y)] = 1
	local := func(tails family.Tails) mfdr.Local {
		r := d.fit(t, mfdr.Settings{Tails: tails, FullPath: true, Path: lasso.Settings{Steps: 2, MinRatio: 0.9}})
		all, err := r.Local(t.Context(), 1)
		k := slices.IndexFunc(r.Path.Steps[1].Selected, func(c lasso.Coefficient) bool { return c.Feature == 5 })
		if err != nil || k < 0 {
			t.Fatalf("the carrier is not selected (%v)", err)
		}
		return all[k]
	}
	const oneInN = 3.09 // the normal deviate
	if own, normal := local(family.AutoTails), local(family.NormalTails); math.Abs(own.Z-oneInN) > 0.01 || own.MFDR < 0.3 || normal.MFDR > 1e-3 {
		t.Errorf("got %+v, and under normal tails %+v", own, normal)
	}
}
