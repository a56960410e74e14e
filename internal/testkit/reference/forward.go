package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"widesel/family"
)

// Model is an unpenalised fit.
type Model struct {
	Likelihood
	Trait family.Trait
	// Columns are the constant, unless the family is Cox, then the covariates and the features.
	Columns [][]float64
	Beta    []float64
	eta     []float64
}

func design(columns [][]float64) *mat.Dense {
	x := mat.NewDense(len(columns[0]), len(columns), nil)
	for j, column := range columns {
		x.SetCol(j, column)
	}
	return x
}

// information returns the n × n information matrix in η.
func (m *Model) information() *mat.Dense {
	n, t := len(m.eta), m.Trait
	h := mat.DenseCopyOf(mat.NewDiagDense(n, slices.Clone(m.Weight)))
	for at := range n {
		if t.Family != family.Cox || t.Event[at] == 0 {
			continue
		}
		shares := mat.NewVecDense(n, nil)
		for i := range n {
			if t.Y[i] >= t.Y[at] {
				shares.SetVec(i, math.Exp(m.eta[i]-m.eta[at]))
			}
		}
		shares.ScaleVec(1/mat.Sum(shares), shares)
		h.RankOne(h, -1, shares, shares)
	}
	return h
}

// newtonStep returns I⁻¹U and UᵀI⁻¹U for the given columns.
func newtonStep(columns [][]float64, score []float64, h *mat.Dense) (*mat.VecDense, float64) {
	x := design(columns)
	var info mat.Dense
	var u, step mat.VecDense
	info.Product(x.T(), h, x)
	u.MulVec(x.T(), mat.NewVecDense(len(score), score))
	_ = step.SolveVec(&info, &u) // a poor condition shows as a mismatch in the test
	return &step, mat.Dot(&u, &step)
}

// Fit fits a trait's covariates and the given features by Newton's method.
func Fit(t family.Trait, features [][]float64) *Model {
	n := len(t.Y)
	m := &Model{Trait: t, Columns: slices.Concat(t.Covariates, features), eta: make([]float64, n)}
	if t.Family != family.Cox {
		m.Columns = slices.Insert(m.Columns, 0, slices.Repeat([]float64{1}, n))
	}
	m.Beta, m.Likelihood = make([]float64, len(m.Columns)), Evaluate(t, m.eta)
	for round := 0; round < 60 && len(m.Columns) > 0; round++ {
		step, gain := newtonStep(m.Columns, m.Score, m.information())
		before := m.Deviance
		m.move(step, 1)
		for size := 0.5; !(m.Deviance <= before*(1+1e-12)) && size > 1e-9; size /= 2 {
			m.move(step, -size)
		}
		if gain < 1e-18*m.Deviance {
			break
		}
	}
	return m
}

func (m *Model) move(step *mat.VecDense, size float64) {
	for j, column := range m.Columns {
		m.Beta[j] += size * step.AtVec(j)
		for i, x := range column {
			m.eta[i] += size * step.AtVec(j) * x
		}
	}
	m.Likelihood = Evaluate(m.Trait, m.eta)
}

// Statistics returns the F or score statistic for adding each of some standardised features, or NaN for one
// that is nil or collinear with the model.
func (m *Model) Statistics(features [][]float64) []float64 {
	n, h := len(m.eta), m.information()
	span := m.Columns
	if m.Trait.Family == family.Cox {
		span = append(slices.Clone(span), slices.Repeat([]float64{1}, n))
	}
	var qr mat.QR
	qr.Factorize(design(span))
	freedom, dispersion := float64(n-len(span)), 0.0
	for i, s := range m.Score {
		if m.Trait.Family == family.Poisson {
			dispersion += s * s / m.Weight[i] / freedom
		}
	}
	out := slices.Repeat([]float64{math.NaN()}, len(features))
	for j, x := range features {
		if x == nil {
			continue
		}
		var parts, rest mat.VecDense
		_ = qr.SolveVecTo(&parts, false, mat.NewVecDense(n, x))
		rest.MulVec(design(span), &parts)
		if rest.SubVec(mat.NewVecDense(n, x), &rest); mat.Dot(&rest, &rest) <= 1e-9*float64(n) {
			continue
		}
		_, gain := newtonStep(append(slices.Clone(m.Columns), rest.RawVector().Data), m.Score, h)
		if out[j] = gain / max(1, dispersion); m.Trait.Family == family.Gaussian {
			out[j] = gain / ((m.Deviance - gain) / (freedom - 1))
		}
	}
	return out
}
