package kinship

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
)

// whitener is T = L⁻¹R for one h. R is diagonal, with the square root of each sample's precision, and
//
//	L Lᵀ = h R K R + (1 − h) I
//
// so that TᵀT is the inverse of h K + (1 − h) R⁻². It is safe for concurrent use.
type whitener struct {
	roots  []float64 // the diagonal of R
	logDet float64   // of L Lᵀ
	// floors has a w with |T x|² ≥ Σ w x² for every x.
	floors []float64

	small  sparseFactor
	large  []largeFamily
	groups []group
}

type largeFamily struct {
	members []int32
	factor  *linear.Blocked
}

// group is a large family whose relationships are all 1. With r its part of R, a symmetric L⁻¹ is scale × (I − shrink × r rᵀ).
type group struct {
	members       []int32
	scale, shrink float64
}

// covariance sets a new triangle, or the family's own, to a R K R + b I. roots are those of all the samples, or nil for 1.
func (f *block) covariance(lower [][]float64, a, b float64, roots []float64) {
	own := resample.Pick(roots, f.members)
	for i, row := range lower {
		row = row[:i+1]
		if f.lower == nil {
			floats.AddConst(a, row)
		} else {
			floats.ScaleTo(row, a, f.lower[i][:i+1])
		}
		if own != nil {
			floats.Mul(row, own[:i+1])
			floats.Scale(own[i], row)
		}
		row[i] += b
	}
}

// factorise returns log det A for a lower triangle, which it overwrites: with L⁻¹ if it is small, and otherwise with the
// factor that it returns.
func factorise(ctx context.Context, threads int, lower [][]float64) (_ *linear.Blocked, logDet float64, err error) {
	if len(lower) <= smallFamily {
		logDet, err = linear.InvertFactor(lower, 0)
		return nil, logDet, err
	}
	factor, err := linear.Factorise(ctx, threads, lower)
	if err != nil {
		return nil, 0, err
	}
	return factor, factor.LogDet, nil
}

// largest returns the greatest sum of sizes in a row of a symmetric matrix, which no eigenvalue exceeds.
func largest(lower [][]float64) float64 {
	sums := make([]float64, len(lower))
	for i, row := range lower {
		for k, value := range row[:i] {
			sums[k] += math.Abs(value)
		}
		sums[i] += floats.Norm(row[:i+1], 1)
	}
	return floats.Max(sums)
}

// whitener takes each family's members in the order of their turns. Those may be nil if only TᵀT matters.
func (m *Matrix) whitener(ctx context.Context, threads int, h float64, roots []float64, turns []int32) (*whitener, error) {
	w := &whitener{roots: roots, floors: floats.MulTo(make([]float64, m.n), roots, roots), small: sparseFactor{scales: vec.Ones(m.n)}}
	for _, f := range m.families {
		var top float64 // at least the family's largest eigenvalue
		if f.isGroup() {
			top = w.addGroup(f.members, h)
		} else {
			var lower [][]float64
			if turns == nil || !f.isOrdered() {
				lower = newLower(len(f.members))
			} else {
				f = f.inTurn(turns)
				lower = f.lower
			}
			f.covariance(lower, h, 1-h, roots)
			top = largest(lower)
			factor, logDet, err := factorise(ctx, threads, lower)
			if err != nil {
				return nil, err
			}
			w.logDet += logDet
			if factor != nil {
				w.large = append(w.large, largeFamily{f.members, factor})
			} else {
				w.small.add(f.members, lower, roots)
			}
		}
		for _, i := range f.members {
			w.floors[i] /= top
		}
	}
	return w, nil
}

// addGroup returns the one eigenvalue that is not 1 − h.
func (w *whitener) addGroup(members []int32, h float64) (top float64) {
	square := 0.0
	for _, i := range members {
		square += w.roots[i] * w.roots[i]
	}
	top = 1 - h + h*square
	w.logDet += math.Log(top) + float64(len(members)-1)*math.Log1p(-h)
	w.groups = append(w.groups, group{members, 1 / math.Sqrt(1-h), (1 - math.Sqrt((1-h)/top)) / square})
	return top
}

// whiten overwrites each padded vector x with T x.
func (w *whitener) whiten(vectors [][]float64) {
	for _, x := range vectors {
		w.small.multiply(x)
		for _, g := range w.groups {
			w.weigh(g.members, x)
			g.solve(x, w.roots)
		}
	}
	for _, f := range w.large {
		for _, x := range vectors {
			w.weigh(f.members, x)
		}
		f.onMembers(vectors, len(w.roots), f.factor.Whiten)
	}
}

// whitenTransposed overwrites each padded vector x with Tᵀx.
func (w *whitener) whitenTransposed(vectors [][]float64) {
	for _, x := range vectors {
		w.small.multiplyTransposed(x)
		for _, g := range w.groups {
			g.solve(x, w.roots)
			w.weigh(g.members, x)
		}
	}
	for _, f := range w.large {
		f.onMembers(vectors, len(w.roots), f.factor.WhitenTransposed)
		for _, x := range vectors {
			w.weigh(f.members, x)
		}
	}
}

func (w *whitener) weigh(members []int32, x []float64) {
	for _, i := range members {
		x[i] *= w.roots[i]
	}
}

func (g *group) solve(x, roots []float64) {
	along := 0.0
	for _, i := range g.members {
		along += roots[i] * x[i]
	}
	for _, i := range g.members {
		x[i] = g.scale * (x[i] - g.shrink*along*roots[i])
	}
}

// onMembers changes the family's part of some vectors of n samples.
func (f *largeFamily) onMembers(vectors [][]float64, n int, change func([][]float64)) {
	if len(f.members) == n { // Each vector is put in the members' order and back, which spares a copy of them all.
		held := make([]float64, n)
		for _, x := range vectors {
			copy(held, x)
			for at, i := range f.members {
				x[at] = held[i]
			}
		}
		change(vectors)
		for _, x := range vectors {
			copy(held, x)
			for at, i := range f.members {
				x[i] = held[at]
			}
		}
		return
	}
	parts := linear.New(len(vectors), len(f.members))
	for k, x := range vectors {
		for at, i := range f.members {
			parts[k][at] = x[i]
		}
	}
	change(parts)
	for k, x := range vectors {
		for at, i := range f.members {
			x[i] = parts[k][at]
		}
	}
}

// cost returns about how long it takes to whiten one vector, in products of the vector kernels.
func (w *whitener) cost() float64 {
	const scalar = 30
	cost := float64(scalar * (len(w.small.links) + 3*len(w.roots)))
	for _, f := range w.large {
		cost += float64(len(f.members)) * float64(len(f.members)) / 2
	}
	return cost
}
