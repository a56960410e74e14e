package store

import (
	"widesel/internal/engine/kernel"
	"widesel/internal/job/budget"
)

// Predictor is one standardised column over a view's samples, in the form that is fastest to use again
// and again. The vectors given to its methods are padded with zeros, as from View.Vector.
type Predictor struct {
	codes   *byte // nil for a dense column
	table   [4]float64
	table32 [4]float32
	x       []float64
	x32     []float32
	n       int
}

// Predictor returns a feature of the view.
func (v *View) Predictor(id int32) Predictor {
	budget.Trim()
	c, m, samples := v.matrix.Columns[id], &v.moments[id], v.matrix.Samples
	if c.kind != Packed {
		x := NewVector(samples)
		v.standardise(x, id, 0)
		if v.rows != nil {
			all := x
			x = v.Vector()
			gather(x, all, v.rows)
		}
		return NewPredictor(x, v.n)
	}
	// Copies lie close together, and so take fewer address translations than a mapped file's columns.
	codes := make([]byte, kernel.Pad(v.n)/4)
	if v.rows != nil {
		gatherCodes(codes, c.Codes(samples), v.rows)
	} else {
		copy(codes, c.Codes(samples))
	}
	p := Predictor{codes: &codes[0], table: m.table(), n: v.n}
	for code, value := range p.table {
		p.table32[code] = float32(value)
	}
	return p
}

// Column returns the standardised values of a feature of the view, padded.
func (v *View) Column(id int32) []float64 {
	x, feature := v.Vector(), v.Predictor(id)
	feature.AddTo(x, 1)
	return x
}

// Raw returns a feature's values for the view's samples as they were given, with NaN for missing.
func (v *View) Raw(id int32) []float64 {
	all := make([]float64, v.matrix.Samples)
	v.matrix.Columns[id].Values(all)
	if v.rows == nil {
		return all
	}
	x := make([]float64, v.n)
	gather(x, all, v.rows)
	return x
}

// NewPredictor wraps x, a padded vector of n values, which must not change afterwards.
func NewPredictor(x []float64, n int) Predictor {
	p := Predictor{x: x, x32: make([]float32, len(x)), n: n}
	for i, value := range x {
		p.x32[Slot32(i)] = float32(value)
	}
	return p
}

// Dot returns Σ x v. next is the predictor to be used after this one, or this one.
func (p *Predictor) Dot(v []float64, next *Predictor) float64 {
	if p.codes != nil {
		return kernel.DotCodes(p.codes, next.codes, &p.table, v)
	}
	return kernel.Dot(p.x, v)
}

// Square returns Σ x² w, using scratch, which is as long as w.
func (p *Predictor) Square(w, scratch []float64) float64 {
	if p.codes != nil {
		t := &p.table
		return kernel.DotCodes(p.codes, nil, &[4]float64{t[0] * t[0], t[1] * t[1], t[2] * t[2], t[3] * t[3]}, w)
	}
	kernel.Multiply(scratch, p.x, w)
	return kernel.Dot(p.x, scratch)
}

// AddTo adds a x to v.
func (p *Predictor) AddTo(v []float64, a float64) {
	if p.codes != nil {
		kernel.AddCodes(p.codes, &p.table, a, v)
		clear(v[p.n:])
	} else {
		kernel.Add(p.x, a, v)
	}
}

// Slot32 returns where sample i lies in a single-precision vector.
func Slot32(i int) int { return kernel.Slot32(i) }

// Step32 is added.AddTo32 and then Dot, in single precision and where possible in one pass over v. The first
// so many weights, a multiple of 64 short of them all, must be 1.
func (p *Predictor) Step32(v []float32, added *Predictor, a float32, w []float32, ones int, next *Predictor) float32 {
	if a != 0 {
		if p.codes != nil && added.codes != nil {
			return kernel.StepCodes32(added.codes, &added.table32, a, w[ones:], p.codes, next.codes, &p.table32, v)
		}
		added.AddTo32(v, a, w)
	}
	if p.codes != nil {
		return kernel.DotCodes32(p.codes, next.codes, &p.table32, v)
	}
	return kernel.Dot32(p.x32, v)
}

// AddTo32 adds a x w to v, in single precision.
func (p *Predictor) AddTo32(v []float32, a float32, w []float32) {
	if p.codes != nil {
		kernel.AddCodes32(p.codes, &p.table32, a, w, v)
	} else {
		kernel.Add32(p.x32, a, w, v)
	}
}

// Dot returns the product of two padded vectors.
func Dot(x, y []float64) float64 { return kernel.Dot(x, y) }

// Dot32 is Dot in single precision.
func Dot32(x, y []float32) float32 { return kernel.Dot32(x, y) }

// Add32 adds a x w to v. All are padded.
func Add32(v []float32, a float32, x, w []float32) { kernel.Add32(x, a, w, v) }

// Add adds a x to v. Both are padded.
func Add(v []float64, a float64, x []float64) { kernel.Add(x, a, v) }

// Combine returns Σ beta[k] x[k] for the given standardised features, in every row of the matrix,
// whether the view has it or not.
func (v *View) Combine(ids []int32, beta []float64) []float64 {
	sum, x := NewVector(v.matrix.Samples), NewVector(v.matrix.Samples)
	for k, id := range ids {
		budget.Trim()
		if c := v.matrix.Columns[id]; c.kind == Packed {
			table := v.moments[id].table()
			kernel.AddCodes(c.data, &table, beta[k], sum)
		} else {
			v.standardise(x, id, 0)
			kernel.Add(x, beta[k], sum)
		}
	}
	return sum[:v.matrix.Samples]
}

// Row returns the row of the matrix that is the view's i-th sample.
func (v *View) Row(i int) int32 {
	if v.rows == nil {
		return int32(i)
	}
	return v.rows[i]
}
