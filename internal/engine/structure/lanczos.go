package structure

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// lanczos finds the top eigenpairs of K in the span Q of a random block of vectors and its products with K, K², and so on.
// They are those of T = QᵀKQ. It is the block Lanczos method, with full reorthogonalisation.
type lanczos struct {
	n, k int
	// width is the vectors in a block, and most those in Q.
	width, most int
	// tolerance is the length of K u − λ u, over λ, at which a pair has converged.
	tolerance float64
	// cheap says that products cost less than looking at T.
	cheap bool

	basis  [][]float64
	t      [][]float64 // the lower triangle
	random *rand.Rand
}

func newLanczos(n, k int) *lanczos {
	const spare, passes, cheapVectors = 6, 12, 640
	l := &lanczos{n: n, k: k, width: (k + spare + 3) &^ 3, tolerance: 1e-5, random: rand.New(rand.NewPCG(1, 1))}
	l.most = l.width * min(passes, max(6, cheapVectors/l.width))
	if n <= mostSquared {
		l.most, l.tolerance, l.cheap = max(l.most, cheapVectors), 1e-9, true
	}
	l.width, l.most = min(l.width, n), min(l.most, n)
	return l
}

// solve is given the first block, in which a random vector takes the place of any that is 0.
func (l *lanczos) solve(ctx context.Context, threads int, multiply operator, next [][]float64) (eigenpairs, error) {
	for step := 1; ; step++ {
		first := len(l.basis)
		l.extend(next[:min(len(next), l.most-first)])
		products, err := multiply(l.basis[first:])
		if err != nil {
			return eigenpairs{}, err
		}
		next = make([][]float64, len(products))
		l.t = append(l.t, make([][]float64, len(products))...)
		err = parallel.For(ctx, threads, len(products), func(_, c int) error {
			next[c] = slices.Clone(products[c])
			l.t[first+c] = reduce(next[c], l.basis)
			return nil
		})
		if err != nil {
			return eigenpairs{}, err
		}
		full := len(l.basis) == l.most
		if !full && (l.cheap && step&(step-1) != 0 || len(l.basis) > 320) { // T is costly to look at.
			continue
		}
		small, err := l.decompose()
		if err != nil {
			return eigenpairs{}, err
		}
		if full || l.converged(small, next) {
			for c, weights := range small.Vectors {
				small.Vectors[c] = combine(l.basis, weights)
			}
			return small, nil
		}
	}
}

// extend adds to the basis what is new in each vector of a block, which is orthogonal to those before it. A random
// vector takes the place of one that has nothing new.
func (l *lanczos) extend(block [][]float64) {
	const negligible = 1e-10 // K has a mean eigenvalue of 1.
	first := len(l.basis)
	for _, v := range block {
		before := length(v)
		reduce(v, l.basis[first:])
		if length(v) < 1e-3*max(before, 1) { // What rounding left of the earlier blocks is no longer small beside it.
			reduce(v, l.basis)
		}
		for length(v) < negligible*max(before, 1) {
			for i := range l.n {
				v[i] = l.random.NormFloat64()
			}
			reduce(v, l.basis)
		}
		floats.Scale(1/length(v), v)
		l.basis = append(l.basis, v)
	}
}

// decompose returns the top eigenpairs of T.
func (l *lanczos) decompose() (top eigenpairs, err error) {
	size := len(l.basis)
	t := mat.NewSymDense(size, nil)
	for i, row := range l.t {
		for j, value := range row[:i+1] {
			t.SetSym(i, j, value)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(t, true) {
		return top, errors.New("the principal components did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	for c := size - 1; c >= size-l.k; c-- {
		top.Vectors = append(top.Vectors, mat.Col(nil, c, &vectors))
		top.Values = append(top.Values, values[c])
	}
	return top, nil
}

// converged judges the eigenpairs of T. For u = Q s, K u − λ u is what the last block's products leave outside Q,
// combined by the end of s.
func (l *lanczos) converged(small eigenpairs, outside [][]float64) bool {
	for c, s := range small.Vectors {
		if length(combine(outside, s[len(s)-len(outside):])) > l.tolerance*small.Values[c] {
			return false
		}
	}
	return true
}

// reduce takes from v its part along some orthonormal vectors, and returns the coefficients of that part.
func reduce(v []float64, basis [][]float64) []float64 {
	parts := make([]float64, len(basis))
	for range 2 { // The second time removes what rounding left of the first.
		for i, q := range basis {
			part := vec.Dot(q, v)
			vec.Add(v, -part, q)
			parts[i] += part
		}
	}
	return parts
}

func combine(vectors [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, v := range vectors {
		vec.Add(sum, weights[i], v)
	}
	return sum
}

func length(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }
