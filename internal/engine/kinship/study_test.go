package kinship_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mixed"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// study is a cohort with its K, both as the package takes it and in full.
type study struct {
	columns [][]float64
	x       *matrix.View
	trait   family.Trait
	k       *mixed.Kinship
	full    *mat.SymDense
}

const samples, features = 180, 1400

var kinds = []string{"dense", "sparse", "groups"}

// newStudy has families of 1 to 6, and one of 70. Its columns have missing values, and a few are measurements.
func newStudy(t *testing.T, kind string, seed uint64) *study {
	rng, labels := rand.New(rand.NewPCG(seed, 8)), make([]int, 70)
	for len(labels) < samples {
		labels = append(labels, slices.Repeat([]int{len(labels)}, 1+rng.IntN(6))...)
	}
	labels = labels[:samples]
	rng.Shuffle(samples, func(a, b int) { labels[a], labels[b] = labels[b], labels[a] })
	shared := func(draw func() float64) (values []float64) {
		byLabel := make([]float64, 2*samples)
		for k := range byLabel {
			byLabel[k] = draw()
		}
		for _, label := range labels {
			values = append(values, byLabel[label]+draw())
		}
		return values
	}
	s := &study{full: mat.NewSymDense(samples, nil)}
	s.trait = family.Trait{Y: shared(rng.NormFloat64), Covariates: [][]float64{shared(func() float64 { return 50 + rng.NormFloat64() })}}
	for j := range features {
		x := shared(func() float64 { return float64(rng.IntN(2)) })
		if j%50 == 0 {
			x = shared(rng.ExpFloat64)
		}
		if j < 4 {
			floats.AddScaled(s.trait.Y, 0.9, x)
		}
		x[rng.IntN(samples)] = math.NaN()
		s.columns = append(s.columns, x)
	}
	s.x = viewOf(t, s.columns, nil)

	var entries []mixed.Entry
	for i := range samples {
		for k := range i + 1 {
			if labels[i] == labels[k] {
				s.full.SetSym(i, k, 1)
				if kind == "sparse" && i != k {
					s.full.SetSym(i, k, 0.4+0.001*float64(i%7+k%7))
				}
				entries = append(entries, mixed.Entry{I: k, J: i, Value: 3 * s.full.At(i, k)})
			}
		}
	}
	switch kind {
	case "dense":
		s.k = must(mixed.FromFeatures(t.Context(), s.x, mixed.Settings{}))
		s.full.SymOuterK(1.0/features, s.standardised())
	case "sparse":
		s.k = must(mixed.FromEntries(t.Context(), samples, entries, mixed.Settings{}))
	default:
		s.k = mixed.FromGroups(labels)
	}
	return s
}

func viewOf(t *testing.T, columns [][]float64, rows []int) *matrix.View {
	return must(must(matrix.FromColumns(columns)).View(t.Context(), matrix.ViewSettings{Samples: rows}))
}

func filled(column []float64) []float64 {
	mean := stat.Mean(slices.DeleteFunc(slices.Clone(column), math.IsNaN), nil)
	x := slices.Clone(column)
	for i := range x {
		if math.IsNaN(x[i]) {
			x[i] = mean
		}
	}
	return x
}

func (s *study) standardised() *mat.Dense {
	x := mat.NewDense(samples, features, nil)
	for j, column := range s.columns {
		values := filled(column)
		mean, sd := stat.PopMeanStdDev(values, nil)
		floats.AddConst(-mean, values)
		floats.Scale(1/sd, values)
		x.SetCol(j, values)
	}
	return x
}

func (s *study) at(t *testing.T, h float64) *mixed.Model {
	return must(mixed.Whiten(t.Context(), s.x, s.trait, s.k, mixed.Settings{Fixed: true, Heritability: h}))
}

// explicit returns the data whitened by gonum, and then their negatives, so that every mean is 0. The features are
// centred first, and the last covariate is the intercept.
func (s *study) explicit(t *testing.T, h float64) (x *matrix.View, trait family.Trait, means []float64) {
	var v mat.SymDense
	v.ScaleSym(h, s.full)
	for i := range samples {
		v.SetSym(i, i, v.At(i, i)+1-h)
	}
	var factor mat.Cholesky
	var l, inverse mat.TriDense
	if !factor.Factorize(&v) {
		t.Fatal("V is not positive definite")
	}
	factor.LTo(&l)
	if err := inverse.InverseTri(&l); err != nil {
		t.Fatal(err)
	}
	whiten := func(values []float64) []float64 {
		var out mat.VecDense
		out.MulVec(&inverse, mat.NewVecDense(samples, values))
		half := out.RawVector().Data
		return append(half, floats.ScaleTo(make([]float64, samples), -1, half)...)
	}
	var columns [][]float64
	for _, column := range s.columns {
		values := filled(column)
		means = append(means, stat.Mean(values, nil))
		floats.AddConst(-means[len(means)-1], values)
		columns = append(columns, whiten(values))
	}
	trait = family.Trait{Y: whiten(s.trait.Y), Covariates: [][]float64{whiten(s.trait.Covariates[0]), whiten(slices.Repeat([]float64{1}, samples))}}
	return viewOf(t, columns, nil), trait, means
}

func slopes(step lasso.Step) []float64 {
	beta := make([]float64, features)
	for _, c := range step.Selected {
		beta[c.Feature] = c.Beta
	}
	return beta
}

func requireClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, not %d", what, len(got), len(want))
	}
	for k := range got {
		if !(math.Abs(got[k]-want[k]) <= tolerance*(1+math.Abs(want[k]))) {
			t.Fatalf("%s: value %d is %.10g, not %.10g", what, k, got[k], want[k])
		}
	}
}
