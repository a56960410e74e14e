package linear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, columns int) ([][]float64, *mat.Dense) {
	m, plain := New(rows, columns), mat.NewDense(rows, columns, nil)
	for i := range rows {
		for k := range columns {
			m[i][k] = rng.NormFloat64()
		}
		plain.SetRow(i, m[i][:columns])
	}
	return m, plain
}

func requireEqual(t *testing.T, what string, got [][]float64, want mat.Matrix) {
	t.Helper()
	for i, row := range got {
		for k := range row {
			wanted := 0.0
			if _, columns := want.Dims(); k < columns {
				wanted = want.At(i, k)
			}
			if !(math.Abs(row[k]-wanted) < 1e-9) {
				t.Fatalf("%s of %d rows: entry %d, %d is %g, not %g", what, len(got), i, k, row[k], wanted)
			}
		}
	}
}

func TestAgreesWithGonum(t *testing.T) {
	for _, n := range []int{1, 3, 64, 65, 190, 601} {
		rng := rand.New(rand.NewPCG(uint64(n), 1))
		a, plainA := random(rng, n, n+30)
		lower := NewLower(n)
		var square mat.SymDense
		square.SymOuterK(0.5, plainA)
		if err := AddSquare(t.Context(), 2, lower, 0.5, a); err != nil {
			t.Fatal(err)
		}
		factor, err := Factorise(t.Context(), 2, lower)
		var want mat.Cholesky
		if err != nil || !want.Factorize(&square) || math.Abs(factor.LogDet-want.LogDet()) > 1e-8 {
			t.Fatal(n, err)
		}
		var l, inverse mat.TriDense
		want.LTo(&l)
		if err := inverse.InverseTri(&l); err != nil {
			t.Fatal(err)
		}
		x, plainX := random(rng, 70, n)
		var solved, back, products mat.Dense
		solved.Mul(plainX, inverse.T())
		back.Mul(&solved, &inverse)
		factor.Whiten(x)
		requireEqual(t, "L⁻¹x", x, &solved)
		factor.WhitenTransposed(x)
		requireEqual(t, "L⁻ᵀx", x, &back)

		c := New(70, 70)
		if err := AddProducts(t.Context(), 2, c, 1, x, slices.Clone(x)); err != nil {
			t.Fatal(err)
		}
		products.Mul(&back, back.T())
		requireEqual(t, "ABᵀ", c, &products)
	}
}

func TestIndefinite(t *testing.T) {
	lower := NewLower(2)
	lower[0][0], lower[1][0], lower[1][1] = 1, 2, 1
	if _, err := Factorise(t.Context(), 1, lower); !errors.Is(err, ErrIndefinite) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSquare(b *testing.B) {
	const n, m = 2000, 512
	a, _ := random(rand.New(rand.NewPCG(1, 1)), n, m)
	lower := NewLower(n)
	for b.Loop() {
		if err := AddSquare(b.Context(), 1, lower, 1, a); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)*n*n*m/2/b.Elapsed().Seconds()/1e9, "Gproducts/s")
}
