package accuracy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
	"widesel/internal/engine/glm"
)

// simulate returns a trait, an imperfect predictor of it, and the covariates' part of that. A messy trait has weights,
// and for Cox also ties, strata and delayed entry.
func simulate(rng *rand.Rand, f family.Family, n int, messy bool) (t family.Trait, link, base []float64) {
	t.Family = f
	for range n {
		covariate, feature := 0.5*rng.NormFloat64(), 0.6*rng.NormFloat64()
		eta := covariate + feature
		link, base = append(link, covariate+0.7*feature+0.2*rng.NormFloat64()), append(base, covariate)
		y := eta + rng.NormFloat64()
		switch f {
		case family.Binomial:
			y = distuv.Bernoulli{P: 1 / (1 + math.Exp(0.3-eta)), Src: rng}.Rand()
		case family.Poisson:
			y = distuv.Poisson{Lambda: math.Exp(eta), Src: rng}.Rand()
		case family.Cox:
			y = rng.ExpFloat64() / math.Exp(eta)
			t.Event = append(t.Event, float64(min(1, rng.IntN(4))))
		}
		if messy {
			t.Weights = append(t.Weights, 0.3+2*rng.Float64())
		}
		if messy && f == family.Cox {
			y = math.Ceil(5 * y)
			t.Strata, t.Entry = append(t.Strata, rng.IntN(3)), append(t.Entry, math.Floor(y*rng.Float64())*float64(rng.IntN(2)))
		}
		t.Y = append(t.Y, y)
	}
	return t, link, base
}

func judged(t *testing.T, rng *rand.Rand, f family.Family, n int, messy bool) *Judgement {
	j, err := Judge(simulate(rng, f, n, messy))
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func TestIntervalsCoverTheValueInThePopulation(t *testing.T) {
	const trials, samples = 400, 300
	if testing.Short() {
		t.Skip("a simulation")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for f := family.Gaussian; f <= family.Cox; f++ {
		for _, messy := range []bool{false, true} {
			truth := judged(t, rng, f, 100_000, messy).Measures
			covered := make([][2]float64, len(truth))
			for range trials {
				for k, m := range judged(t, rng, f, samples, messy).Measures {
					if m.Lower <= truth[k].Value && truth[k].Value <= m.Upper {
						covered[k][0] += 1.0 / trials
					}
					if m.GainLower <= truth[k].Gain && truth[k].Gain <= m.GainUpper {
						covered[k][1] += 1.0 / trials
					}
				}
			}
			for k, m := range truth {
				shares := covered[k][:]
				if math.IsNaN(m.Gain) {
					shares = shares[:1]
				}
				t.Logf("%s, messy %v: %.3f", m.Name, messy, shares)
				if slices.Min(shares) < 0.905 || slices.Max(shares) > 0.985 {
					t.Errorf("%s, messy %v: the value and the gain are covered in %.3f of the trials", m.Name, messy, shares)
				}
			}
		}
	}
}

func TestConcordanceCountsEveryPair(t *testing.T) {
	j := judged(t, rand.New(rand.NewPCG(2, 2)), family.Cox, 200, true)
	for i, x := range j.Link {
		j.Link[i] = math.Round(3 * x)
	}
	var agreeing, pairs float64
	for a, time := range j.Y {
		for b := range j.Y {
			outlasts := j.Y[b] > time || j.Y[b] == time && j.Event[b] == 0
			if j.Event[a] == 1 && j.Strata[a] == j.Strata[b] && j.Entry[b] < time && outlasts {
				w := j.Weights[a] * j.Weights[b]
				pairs += w
				agreeing += w * max(0, min(1, 0.5+j.Link[a]-j.Link[b]))
			}
		}
	}
	if got := j.concordance(j.Link).value; !(math.Abs(got-agreeing/pairs) < 1e-12) {
		t.Errorf("got %v, want %v", got, agreeing/pairs)
	}
}

func TestTheAreaUnderTheROCIsTheAUC(t *testing.T) {
	j := judged(t, rand.New(rand.NewPCG(3, 3)), family.Binomial, 200, true)
	for i, x := range j.Link {
		j.Link[i] = math.Round(3 * x)
	}
	x, y := j.ROC(j.Link)
	area := 0.0
	for k := 1; k < len(x); k++ {
		area += (x[k] - x[k-1]) * (y[k] + y[k-1]) / 2
	}
	if want := j.auc(j.Link).value; !(math.Abs(area-want) < 1e-12) {
		t.Errorf("got %v, want %v", area, want)
	}
}

func TestKaplanMeier(t *testing.T) {
	// Two of the four at risk die at 2, one of three at 5, and the last at 7.
	g := Group{Trait: family.Trait{Y: []float64{2, 2, 2, 5, 7, 6}, Event: []float64{1, 1, 0, 1, 1, 0},
		Entry: []float64{0, 0, 0, 0, 2, 3}, Weights: slices.Repeat([]float64{1}, 6)}}
	if times, survival := g.KaplanMeier(); !slices.Equal(times, []float64{2, 5, 7}) || !floats.EqualApprox(survival, []float64{0.5, 1.0 / 3, 0}, 1e-12) {
		t.Errorf("got %v at %v", survival, times)
	}
}

func TestGroupsKeepEqualLinksTogether(t *testing.T) {
	j := &Judgement{Link: []float64{3, 1, 1, 1, 1, 2, 4}}
	var sizes []int
	for _, g := range j.Groups(3) {
		sizes = append(sizes, len(g.Link))
	}
	if !slices.Equal(sizes, []int{4, 1, 2}) {
		t.Errorf("the sizes are %v", sizes)
	}
}

func TestTheBaseIsFittedWithoutEachFold(t *testing.T) {
	// The first fold lies on y = x, and the second on y = 1 + 2x.
	x, folds := []float64{0, 1, 2, 3, 0, 1, 2, 3}, []int{7, 7, 7, 7, 9, 9, 9, 9}
	outcome := glm.Outcome{Y: []float64{0.1, 0.9, 1.9, 3.1, 1.1, 2.9, 4.9, 7.1}}
	base, err := CrossValidatedBase(outcome, [][]float64{x}, folds)
	if err != nil || !floats.EqualApprox(base, []float64{1, 3, 5, 7, 0, 1, 2, 3}, 1e-12) {
		t.Errorf("got %v, error %v", base, err)
	}
	base, err = CrossValidatedBase(outcome, nil, folds)
	if err != nil || !floats.EqualApprox(base, []float64{4, 4, 4, 4, 1.5, 1.5, 1.5, 1.5}, 1e-12) {
		t.Errorf("without covariates got %v, error %v", base, err)
	}
}

func TestWhatCannotBeEstimated(t *testing.T) {
	none := make([]float64, 4)
	cases := family.Trait{Family: family.Binomial, Y: []float64{0, 0, 1, 1}}
	j, err := Judge(cases, []float64{-2, -1, 1, 2}, none)
	if err != nil || j.Measures[0].Value != 1 || !math.IsNaN(j.Measures[0].Lower) || !math.IsNaN(j.Measures[3].Value) {
		t.Errorf("classes that are separated give %+v, error %v", j, err)
	}
	j, err = Judge(cases, none, none)
	if err != nil || j.Measures[0].Value != 0.5 || j.Measures[1].Gain != 0 || !math.IsNaN(j.Measures[3].Value) {
		t.Errorf("a constant link gives %+v, error %v", j, err)
	}
	if _, err := Judge(family.Trait{Family: family.Cox, Y: []float64{1, 2, 3, 4}, Event: []float64{0, 0, 0, 1}}, none, none); err == nil {
		t.Error("there is a concordance without pairs")
	}
	if _, err := Judge(family.Trait{Family: family.Poisson, Y: []float64{1, 2, 3, 4}}, []float64{0, 0, 0, 900}, none); err == nil {
		t.Error("there is a deviance at an infinite mean")
	}
}
