package kinship

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// whitened implements design.Columns and design.Whitened. Its feature is T x/√v, where x is that of the plain view
// and v = xᵀV⁻¹x/n. Only the features that are fetched are ever multiplied by T: for the rest, (T x)ᵀr = xᵀ(Tᵀr).
//
// T ends with the reflection that makes T1 a multiple of 1. The intercept of the whitened model is then a constant
// column, as every method takes it to be.
type whitened struct {
	plain   *design.View
	k       *Matrix
	h       float64
	working *Working
	turns   []int32 // each sample's place in its family's order
	threads int     // for fetching

	factor *whitener
	mirror []float64 // the unit normal of the reflection
	kappa  float64   // T1 = kappa × 1
	*norms
}

// Whiten returns the view of the mixed model with a given h, which is below 1. It is given the plain view or, to spare
// a pass over the features, one that it made of that for another h.
func Whiten(ctx context.Context, threads int, plain *design.View, working *Working, k *Matrix, h float64) (_ *design.View, err error) {
	x := &whitened{plain: plain, k: k, h: h, working: working, threads: threads}
	earlier, again := plain.Columns.(*whitened)
	if again {
		x.plain, x.turns = earlier.plain, earlier.turns
	} else if x.turns, err = k.turns(ctx, threads, plain, working.given); err != nil {
		return nil, err
	}
	return x.prepare(ctx, earlier)
}

// prepare finds T and the norms. earlier is nil, or the same samples whitened before.
func (x *whitened) prepare(ctx context.Context, earlier *whitened) (_ *design.View, err error) {
	if x.factor, err = x.k.whitener(ctx, x.threads, x.h, x.working.roots, x.turns); err != nil {
		return nil, err
	}
	n := x.plain.Samples()
	x.mirror = vec.Ones(n)
	x.factor.whiten([][]float64{x.mirror})
	x.kappa = -math.Copysign(math.Sqrt(vec.Dot(x.mirror, x.mirror)/float64(n)), floats.Sum(x.mirror))
	vec.Add(x.mirror, -x.kappa, vec.Ones(n))
	floats.Scale(1/floats.Norm(x.mirror, 2), x.mirror)
	if err := x.measureNorms(ctx, x.threads, false, earlier); err != nil {
		return nil, err
	}
	return x.view(x.threads), nil
}

func (x *whitened) view(threads int) *design.View {
	summary := x.plain.Summary
	summary.Apart = design.Apart{}
	summary.ColumnBytes = design.ColumnBytes(false, x.plain.Samples())
	summary.SubsetBytes += 2*x.k.Bytes() + 40*int64(x.plain.MatrixColumns())
	return design.NewView(summary, x, threads)
}

func (x *whitened) reflect(vectors [][]float64) {
	for _, v := range vectors {
		vec.Add(v, -2*vec.Dot(x.mirror, v), x.mirror)
	}
}

// whiten overwrites each vector with its product by T.
func (x *whitened) whiten(vectors ...[]float64) {
	x.factor.whiten(vectors)
	x.reflect(vectors)
}

// carriedBack returns Tᵀr for each vector r.
func (x *whitened) carriedBack(ctx context.Context, threads int, vectors [][]float64) ([][]float64, error) {
	out := make([][]float64, len(vectors))
	for k, r := range vectors {
		out[k] = slices.Clone(r)
	}
	return out, parallel.Blocks(ctx, threads, len(out), 12, func(_, lo, hi int) error {
		x.reflect(out[lo:hi])
		x.factor.whitenTransposed(out[lo:hi])
		return nil
	})
}

// Traits implements design.Whitened. Each whitened column is moved so that its mean is the generalised least squares
// mean of the given one. An intercept that is fitted to them is then that of the mixed model.
func (x *whitened) Traits() (mixed, given family.Trait) {
	n := x.plain.Samples()
	whiten := func(values []float64) []float64 {
		v := padded(values)
		floats.AddConst(-values[0], v[:n]) // which keeps the digits of a small spread about a large value
		x.whiten(v)
		mean := floats.Sum(v) / float64(n)
		floats.AddConst(values[0]+mean/x.kappa-mean, v[:n])
		return v[:n]
	}
	mixed = family.Trait{Y: whiten(x.working.z), Groups: x.working.given.Groups, Name: x.working.given.Name}
	for _, values := range x.working.given.Covariates {
		mixed.Covariates = append(mixed.Covariates, whiten(values))
	}
	return mixed, x.working.given
}

// Plain implements design.Whitened.
func (x *whitened) Plain() *design.View { return x.plain }

// Fetch implements design.Columns.
func (x *whitened) Fetch(ctx context.Context, ids []int32) ([]design.Column, error) {
	return x.fetch(ctx, x.threads, ids)
}

func (x *whitened) fetch(ctx context.Context, threads int, ids []int32) ([]design.Column, error) {
	columns := make([]design.Column, len(ids))
	return columns, parallel.Blocks(ctx, threads, len(ids), x.factor.batch(), func(_, lo, hi int) error {
		vectors, err := x.whitenFeatures(ctx, ids[lo:hi])
		for k, v := range vectors {
			floats.Scale(1/x.known(ids[lo+k]).norm, v)
			columns[lo+k] = design.NewDense(v, x.plain.Samples())
		}
		return err
	})
}

// Values implements design.Columns.
func (x *whitened) Values(ctx context.Context, id int32) ([]float64, error) {
	return x.plain.Values(ctx, id)
}

// Combine implements design.Columns. A row outside the view gets its prediction from the features alone.
func (x *whitened) Combine(ctx context.Context, threads int, ids []int32, beta []float64) ([]float64, error) {
	slopes, lifts, err := x.Rescaling(ctx, ids)
	if err != nil {
		return nil, err
	}
	lift := 0.0
	for k, norm := range slopes {
		slopes[k] = beta[k] / norm
		lift += beta[k] * lifts[k]
	}
	byRow, err := x.plain.Combine(ctx, threads, ids, slopes)
	if err != nil {
		return nil, err
	}
	bySample := x.plain.Vector()
	for i, row := range x.plain.Rows {
		bySample[i] = byRow[row]
	}
	x.whiten(bySample)
	floats.AddConst(lift, byRow)
	for i, row := range x.plain.Rows {
		byRow[row] = bySample[i]
	}
	return byRow, nil
}

// Measure implements design.Columns. When all the features are measured, v may be an estimate for those whose product with
// the first vector cannot be three standard deviations of noise. Otherwise it is exact.
func (x *whitened) Measure(ctx context.Context, threads int, m design.Measurement, visit func(int, []float64)) error {
	if m.Squared {
		return x.measureSquares(ctx, threads, m, visit)
	}
	n, count := float64(x.plain.Samples()), len(m.Vectors)
	notable := 3 * math.Sqrt(vec.Dot(m.Vectors[0], m.Vectors[0])) / n
	if len(m.IDs) < len(x.plain.Features) {
		notable = 0
	}
	vectors, err := x.carriedBack(ctx, threads, m.Vectors)
	if err != nil {
		return err
	}
	waiting := make([][]float64, len(m.IDs)) // the products of the features that need their exact v
	err = x.plain.Measure(ctx, threads, design.Measurement{IDs: m.IDs, Vectors: vectors}, func(j int, products []float64) {
		if id := m.IDs[j]; !x.settled && math.Abs(products[0]) >= notable*x.floors[id] {
			waiting[j] = slices.Clone(products[:count])
		} else {
			floats.Scale(1/x.estimates[id], products)
			visit(j, products)
		}
	})
	var ids []int32
	for j, products := range waiting {
		if products != nil {
			ids = append(ids, m.IDs[j])
		}
	}
	if err := cmp.Or(err, x.learn(ctx, threads, ids)); err != nil {
		return err
	}
	for j, products := range waiting {
		if products != nil {
			floats.Scale(1/x.known(m.IDs[j]).norm, products)
			visit(j, products)
		}
	}
	return nil
}

// measureSquares has to whiten every feature.
func (x *whitened) measureSquares(ctx context.Context, threads int, m design.Measurement, visit func(int, []float64)) error {
	return parallel.Blocks(ctx, threads, len(m.IDs), together, func(_, lo, hi int) error {
		columns, err := x.fetch(ctx, 1, m.IDs[lo:hi])
		products, scratch := make([]float64, len(m.Vectors)), x.plain.Vector()
		for j := range columns {
			for k, w := range m.Vectors {
				products[k] = columns[j].Square(w, scratch) / float64(x.plain.Samples())
			}
			visit(lo+j, products)
		}
		return err
	})
}

// SumCurvatures implements design.Columns.
func (x *whitened) SumCurvatures(ctx context.Context, threads int, ids []int32, weights [][]float64, sum design.CurvatureSum) ([]float64, error) {
	curvatures := make([]float32, len(weights)*len(ids))
	err := x.measureSquares(ctx, threads, design.Measurement{IDs: ids, Vectors: weights}, func(j int, products []float64) {
		for k, product := range products {
			curvatures[k*len(ids)+j] = float32(product)
		}
	})
	totals := make([]float64, len(weights))
	for k := range totals {
		totals[k] = sum(k, ids, curvatures[k*len(ids):][:len(ids)])
	}
	return totals, err
}

// Shapes implements design.Columns with those of the plain features. They only sort features into classes, and
// whitening moves like features alike.
func (x *whitened) Shapes(ctx context.Context, threads int, ids []int32) ([]tail.Shape, error) {
	return x.plain.Shapes(ctx, threads, ids)
}

// Subset implements design.Columns. It whitens the samples anew, with the same h and in the same order.
func (x *whitened) Subset(ctx context.Context, threads int, spec design.SubsetSpec) (*design.View, error) {
	if spec.Weights != nil {
		return nil, ErrWeights
	}
	plain, err := x.plain.Subset(ctx, threads, spec)
	if err != nil {
		return nil, err
	}
	part := &whitened{plain: plain, k: x.k.Pick(spec.Samples), h: x.h, working: x.working.pick(spec.Samples),
		turns: resample.Pick(x.turns, spec.Samples), threads: threads}
	return part.prepare(ctx, nil)
}

// ErrWeights refuses them.
var ErrWeights = errors.New("a mixed model cannot have sample weights")
