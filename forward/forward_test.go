package forward_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
)

type study struct {
	columns [][]float64
	trait   family.Trait
}

// newStudy has no missing, constant or repeated columns, so that a plain fit can take them as they are.
func newStudy(seed uint64, f family.Family, n, p int) study {
	rng, d := rand.New(rand.NewPCG(seed, 0)), study{}
	for j := range p {
		x := make([]float64, n)
		for i := range x {
			if x[i] = 3 + rng.NormFloat64(); j%3 == 2 {
				x[i] = float64(rng.IntN(2))
			}
		}
		d.columns = append(d.columns, x)
	}
	d.trait = reference.Trait(rng, f, d.columns, reference.Sequence(n), 1)
	return d
}

func (d study) try(t *testing.T, s forward.Settings) (*forward.Result, error) {
	m, err := matrix.FromColumns(d.columns)
	if err != nil {
		return nil, err
	}
	view, err := m.View(t.Context(), matrix.ViewSettings{})
	if err != nil {
		return nil, err
	}
	return forward.Fit(t.Context(), view, d.trait, s)
}

func (d study) fit(t *testing.T, s forward.Settings) *forward.Result {
	t.Helper()
	r, err := d.try(t, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (d study) values(r *forward.Result, terms []forward.Coefficient) (columns [][]float64) {
	for _, c := range terms {
		x := slices.Clone(d.columns[c.Feature])
		for i := 0; i < len(x) && c.Times >= 0; i++ {
			x[i] = (x[i] - r.Centres[c.Feature]) * (d.columns[c.Times][i] - r.Centres[c.Times])
		}
		columns = append(columns, x)
	}
	return columns
}

func TestTheModelIsTheUnpenalisedRefit(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		d := newStudy(1, f, 150, 7)
		r := d.fit(t, forward.Settings{Stopping: forward.Stopping{Rule: forward.Alpha, Target: 0.3}, Quadratic: true})
		got := r.Model.Covariates
		if f != family.Cox {
			got = slices.Insert(got, 0, r.Model.Intercept)
		}
		for _, c := range r.Model.Terms {
			got = append(got, c.Beta)
		}
		want := reference.Fit(d.trait, d.values(r, r.Model.Terms))
		if !slices.EqualFunc(got, want.Beta, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) ||
			math.Abs(r.Steps[r.Size-1].Deviance/want.Deviance-1) > 1e-9 {
			t.Errorf("family %d: %v, want %v", f, got, want.Beta)
		}
		// 7 features, the squares of the 5 with more than two values, and 21 products.
		if r.Evidence.Candidates != 33 || len(r.Centres) != 5 || !slices.ContainsFunc(r.Model.Terms, func(c forward.Coefficient) bool { return c.Times >= 0 }) {
			t.Errorf("family %d: %d candidates, centres %v, terms %v", f, r.Evidence.Candidates, r.Centres, r.Model.Terms)
		}
	}
}

func TestHierarchy(t *testing.T) {
	d := newStudy(2, family.Gaussian, 150, 6)
	for i := range d.trait.Y {
		d.trait.Y[i] += 9 * (d.columns[0][i] - 3) * (d.columns[4][i] - 3)
	}
	if first := d.fit(t, forward.Settings{Quadratic: true}).Steps[0].Term; first != (forward.Term{Feature: 0, Times: 4}) {
		t.Errorf("the first term is %v", first)
	}
	r, in := d.fit(t, forward.Settings{Quadratic: true, Hierarchy: true}), map[int]bool{}
	for _, step := range r.Steps {
		if step.Times < 0 {
			in[step.Feature] = true
		} else if !in[step.Feature] || !in[step.Times] {
			t.Errorf("%v entered before its features", step.Term)
		}
	}
	if len(r.Steps) != 25 || r.End != forward.Exhausted {
		t.Errorf("%d steps: %v", len(r.Steps), r.End)
	}
}

func TestWhereSigmaComesFrom(t *testing.T) {
	d := newStudy(3, family.Gaussian, 300, 140)
	full := reference.Fit(d.trait, d.columns)
	d.columns = append(d.columns, d.columns[3]) // a candidate that adds nothing to the rank
	r := d.fit(t, forward.Settings{Steps: 5})
	if want := full.Deviance / (300 - 142); math.Abs(r.Sigma*r.Sigma/want-1) > 1e-9 ||
		math.Abs(r.Evidence.Worth[1]*want/(r.Steps[0].Deviance-r.Steps[1].Deviance)-1) > 1e-9 {
		t.Errorf("σ² is %g, want %g; worths %v", r.Sigma*r.Sigma, want, r.Evidence.Worth)
	}
	global := forward.Settings{Stopping: forward.Stopping{Global: true}, TotalFeatures: 151}
	if _, err := d.try(t, global); !errors.Is(err, forward.ErrNoVariance) {
		t.Errorf("got %v", err)
	}
	if global.Sigma = 3; d.fit(t, global).Sigma != 3 {
		t.Error("a given σ is not used")
	}
	r = d.fit(t, forward.Settings{Steps: 5, TotalFeatures: 151})
	if p := math.Erfc(math.Sqrt(r.Evidence.Worth[0] / 2)); r.Sigma != 0 || math.Abs(p/r.Steps[0].P-1) > 1e-9 {
		t.Errorf("σ is %g, and the worth says p = %g for %g", r.Sigma, p, r.Steps[0].P)
	}
}

func TestLengthOfTheSequence(t *testing.T) {
	d := newStudy(4, family.Gaussian, 400, 1500)
	for _, rule := range []forward.Rule{forward.MSFDR, forward.TSFDR, forward.FVR, forward.PseudoFSR} {
		r := d.fit(t, forward.Settings{Stopping: forward.Stopping{Rule: rule}, Permutations: 20})
		if past := len(r.Steps) - r.Size; r.Size < 2 || r.Size > 5 || !r.Final || past != 10 || r.End != forward.Decided {
			t.Errorf("%s keeps %d of %d steps: %v", rule, r.Size, len(r.Steps), r.End)
		}
	}
	if r := d.fit(t, forward.Settings{Steps: 2}); len(r.Steps) != 2 || r.Final || r.End != forward.StepLimit {
		t.Errorf("%d steps: %v", len(r.Steps), r.End)
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		d := newStudy(5, f, 150, 30)
		run := func(threads int) string {
			r := d.fit(t, forward.Settings{Stopping: forward.Stopping{Rule: forward.PseudoFSR}, Steps: 8, Permutations: 7, Splits: 7,
				BootstrapThreshold: true, Bags: 5, Threads: threads})
			bag := r.Bag
			r.Bag = nil
			return fmt.Sprint(*r, *bag)
		}
		if run(1) != run(3) {
			t.Errorf("family %d: the results differ", f)
		}
	}
}

func TestOneCarrierWhoDiesFirstIsNoSeparation(t *testing.T) {
	d := newStudy(11, family.Cox, 1000, 6)
	d.columns[2] = make([]float64, 1000)
	d.columns[2][0], d.trait.Y[0], d.trait.Event[0] = 1, 0.001, 1
	r := d.fit(t, forward.Settings{Tails: family.NormalTails})
	if first := r.Steps[0]; r.End != forward.Exhausted || first.Feature != 2 || !first.Diverges || r.Size < 3 || r.Model.Terms[0].Beta > 40 {
		t.Errorf("%v after %+v", r.End, r.Model)
	}
}

// The one carrier has the first of about 750 events. Its statistic is huge, but 1 sample in 1,000 must be first.
func TestOneCarrierIsWorthItsOwnChance(t *testing.T) {
	d := newStudy(11, family.Cox, 1000, 6)
	d.columns[2] = make([]float64, 1000)
	d.columns[2][0], d.trait.Y[0], d.trait.Event[0] = 1, 0.001, 1
	r := d.fit(t, forward.Settings{Tails: family.SaddlepointTails})
	k := slices.IndexFunc(r.Steps, func(s forward.Step) bool { return s.Feature == 2 })
	if k < 1 || r.Steps[k].P < 1e-3 || r.Steps[k].NormalP > 1e-20 || r.Evidence.Worth[k] > 11 {
		t.Errorf("the steps are %+v", r.Steps)
	}
}
