package lasso_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
)

func noisyStudy(seed uint64, f family.Family) (columns [][]float64, trait family.Trait) {
	const n, p = 160, 300
	rng := rand.New(rand.NewPCG(seed, 9))
	columns = make([][]float64, p)
	for j := range columns {
		for range n {
			columns[j] = append(columns[j], rng.NormFloat64())
		}
	}
	trait = reference.Trait(rng, f, columns, reference.Sequence(n), 1)
	for range n {
		trait.Weights = append(trait.Weights, 0.5+rng.Float64())
		trait.Offset = append(trait.Offset, rng.NormFloat64()/5)
	}
	return columns, trait
}

func TestHeldOutErrorIsThatOfTheCoefficients(t *testing.T) {
	columns, trait := noisyStudy(1, family.Gaussian)
	var fitted, held []int
	for i := range trait.Y {
		if i%4 == 0 {
			held = append(held, i)
		} else {
			fitted = append(fitted, i)
		}
	}
	v := lasso.ByHoldout(held, glm.Pick(trait, held), 3)
	path := pathOf(t, viewOf(t, columns, fitted), glm.Pick(trait, fitted), lasso.Settings{Stop: v.Stop})
	result, err := v.Result(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	var want []float64
	for _, step := range path.Steps {
		var squares, total float64
		for _, i := range held {
			residual := trait.Y[i] - trait.Offset[i] - step.Intercept - step.Covariates[0]*trait.Covariates[0][i]
			for _, c := range step.Selected {
				residual -= c.Beta * columns[c.Feature][i]
			}
			squares += trait.Weights[i] * residual * residual
			total += trait.Weights[i]
		}
		want = append(want, squares/total)
	}
	requireClose(t, "errors", result.Error, want, 1e-10)
	if result.Best == 0 || result.Best != floats.MinIdx(want) || len(path.Steps) != result.Best+4 || path.End != lasso.Stopped {
		t.Errorf("the best of %d steps is %d, and the path ended as %v", len(path.Steps), result.Best+1, path.End)
	}
}

func TestFoldsThatKeepPaceGiveTheErrorsOfCrossValidation(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		columns, trait := noisyStudy(2, f)
		folds, err := lasso.Folds(trait, 4, 1)
		if err != nil {
			t.Fatal(err)
		}
		v := lasso.ByFolds(lasso.CVSettings{Folds: folds}, 4)
		path := pathOf(t, viewOf(t, columns, nil), trait, lasso.Settings{Steps: 50, Stop: v.Stop})
		got, err := v.Result(t.Context(), path)
		if err != nil {
			t.Fatal(err)
		}
		want, err := lasso.CrossValidate(t.Context(), path, lasso.CVSettings{Folds: folds})
		if err != nil {
			t.Fatal(err)
		}
		requireClose(t, f, got.Error, want.Error, 1e-6)
		if len(path.Steps) != want.Best+5 {
			t.Errorf("family %d: the best of %d steps is %d", f, len(path.Steps), want.Best+1)
		}
	}
}

func TestCriteria(t *testing.T) {
	columns, trait := noisyStudy(3, family.Gaussian)
	path := pathOf(t, viewOf(t, columns, nil), trait, lasso.Settings{Steps: 6})
	step := path.Steps[3]
	s, misfit, ways := float64(len(step.Selected)), 160*math.Log(step.Deviance/160), 0.0
	for k := range len(step.Selected) {
		ways += math.Log(float64(1000-k) / float64(k+1))
	}
	got := []float64{path.Criteria(lasso.AIC, 0)[3], path.Criteria(lasso.BIC, 0)[3], path.Criteria(lasso.EBIC, 1000)[3]}
	requireClose(t, s, got, []float64{misfit + 2*s, misfit + s*math.Log(160), misfit + s*math.Log(160) + 2*ways}, 1e-10)
}
