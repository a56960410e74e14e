package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/internal/engine/kernel"
	"widesel/internal/testkit/kerneltest"
)

const guard = 12345

// guarded returns n random values at an odd offset between guards, and a check that the guards are intact.
func guarded[T float32 | float64](t *testing.T, rng *rand.Rand, n int) []T {
	before := 1 + rng.IntN(9)
	all := make([]T, before+n+70)
	for i := range all {
		all[i] = guard
	}
	v := all[before : before+n]
	for i := range v {
		v[i] = T(rng.NormFloat64())
	}
	t.Cleanup(func() {
		for i, x := range all {
			if (i < before || i >= before+n) && x != guard {
				t.Errorf("n = %d: guard at %d overwritten", n, i-before)
			}
		}
	})
	return v
}

func randomCodes(rng *rand.Rand, n int) (*byte, []int) {
	bytes, codes := make([]byte, 3+n/4+64), make([]int, n)
	for i := range bytes {
		bytes[i] = byte(rng.Uint32())
	}
	for i := range codes {
		codes[i] = int(bytes[3+i/4] >> (2 * (i % 4)) & 3)
	}
	return &bytes[3], codes
}

func near[T float32 | float64](t *testing.T, what string, got T, want, tol float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tol) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// checkDotAndAdd compares a column's kernels with plain loops over its values x.
func checkDotAndAdd[T float32 | float64](t *testing.T, x, w, v []T, tol float64, dot func() T, add func(a T)) {
	t.Helper()
	sum, after := 0.0, make([]float64, len(v))
	for i := range v {
		sum += float64(x[i]) * float64(v[i])
		after[i] = float64(v[i]) + 0.75*float64(x[i])*float64(w[i])
	}
	near(t, "dot", dot(), sum, tol*float64(len(v)))
	add(0.75)
	for i := range v {
		near(t, "sum", v[i], after[i], 10*tol)
	}
}

func TestDotAndAdd(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, n := range []int{64, 128, 128, 320, 320, 4160, 4160} {
			packed, codes := randomCodes(rng, n)
			table, table32 := [4]float64{1.1, 0, -0.3, -1.7}, [4]float32{1.1, 0, -0.3, -1.7}
			x, v, ones := guarded[float64](t, rng, n), guarded[float64](t, rng, n), make([]float64, n)
			x32, v32, w := guarded[float32](t, rng, n), guarded[float32](t, rng, n), guarded[float32](t, rng, n)
			product := guarded[float64](t, rng, n)
			kernel.Multiply(product, x, v)
			for i := range ones {
				ones[i] = 1
				near(t, "product", product[i], x[i]*v[i], 0)
			}
			checkDotAndAdd(t, x, ones, v, 1e-15,
				func() float64 { return kernel.Dot(x, v) }, func(a float64) { kernel.Add(x, a, v) })
			checkDotAndAdd(t, x32, w, v32, 1e-6,
				func() float32 { return kernel.Dot32(x32, v32) }, func(a float32) { kernel.Add32(x32, a, w, v32) })
			for i, code := range codes {
				x[i], x32[kernel.Slot32(i)] = table[code], table32[code]
			}
			checkDotAndAdd(t, x, ones, v, 1e-15,
				func() float64 { return kernel.DotCodes(packed, nil, &table, v) },
				func(a float64) { kernel.AddCodes(packed, &table, a, v) })
			checkDotAndAdd(t, x32, w, v32, 1e-6,
				func() float32 { return kernel.DotCodes32(packed, nil, &table32, v32) },
				func(a float32) { kernel.AddCodes32(packed, &table32, a, w, v32) })

			other, _ := randomCodes(rng, n)
			apart, plain := slices.Clone(v32), []int{0, n - kernel.Lanes}[rng.IntN(2)]
			copy(w, slices.Repeat([]float32{1}, plain))
			kernel.AddCodes32(other, &[4]float32{1, 2, 3, 4}, 0.5, w, apart)
			near(t, "step", kernel.StepCodes32(other, &[4]float32{1, 2, 3, 4}, 0.5, w[plain:], packed, nil, &table32, v32),
				float64(kernel.Dot32(x32, apart)), 1e-6*float64(n))
			if !slices.Equal(v32, apart) {
				t.Fatal("a step leaves another vector than adding does")
			}
		}
	})
}

func TestDots(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		const n = 192
		rng := rand.New(rand.NewPCG(2, 2))
		var x, v [4][]float64
		var columns, vectors [4]*float64
		for i := range x {
			x[i], v[i] = guarded[float64](t, rng, n), guarded[float64](t, rng, n)
			columns[i], vectors[i] = &x[i][0], &v[i][0]
		}
		var out [4][4]float64
		kernel.Dots(&columns, &vectors, n, &out)
		for k := range v {
			for j := range x {
				want := 0.0
				for i := range n {
					want += x[j][i] * v[k][i]
				}
				near(t, "product", out[k][j], want, 1e-12)
			}
		}
	})
}

func checkCentre[T float32 | float64](t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for n := 1; n < 40; n++ {
		for gap := -1; gap < n; gap++ {
			src, dst := guarded[T](t, rng, n), guarded[float64](t, rng, n)
			if gap >= 0 {
				src[gap] = T(math.NaN())
			}
			if missing := kernel.Centre(dst, src, 0.5, 3); missing != (gap >= 0) {
				t.Fatalf("n = %d, NaN at %d: missing = %v", n, gap, missing)
			}
			for i, x := range src {
				want := (float64(x) - 0.5) * 3
				if i == gap {
					want = 0
				}
				near(t, "value", dst[i], want, 0)
			}
		}
	}
}

func TestCentre(t *testing.T) {
	kerneltest.EachTier(t, checkCentre[float32])
	kerneltest.EachTier(t, checkCentre[float64])
}

func TestPanelProductsAreExact(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 4))
		for vectors := 1; vectors <= 11; vectors++ {
			const from = 128
			n, extreme := 64*(1+rng.IntN(8)), vectors == 11
			tile, codes := new(kernel.Tile), make([][]int, kernel.Width)
			for j := range codes {
				tile.Codes[j], codes[j] = randomCodes(rng, from+n)
				for c := range 4 {
					if tile.Levels[j][c] = uint8(rng.IntN(kernel.Top + 1)); extreme {
						tile.Levels[j][c] = kernel.Top
					}
				}
			}
			stride := n + 7
			digits, sums := make([]int8, vectors*stride), make([][kernel.Width]float32, vectors+1)
			for i := range digits {
				if digits[i] = int8(rng.IntN(255) - 127); extreme {
					digits[i] = -127
				}
			}
			for k := range sums {
				sums[k][5] = 1000
			}
			panel, keep := new(kernel.Panel), float32(vectors%2)
			kernel.Unpack(panel, tile, from, n)
			kernel.Accumulate(sums[:vectors], keep, panel[:n/4], digits, stride, tile, 0)
			for k := range vectors {
				for j := range codes {
					want := 0
					for i := range n {
						want += int(tile.Levels[j][codes[j][from+i]]) * int(digits[k*stride+kernel.Slot(i)])
					}
					if j == 5 {
						want += 1000 * int(keep)
					}
					near(t, "sum", sums[k][j], float64(want), 0)
				}
			}
			if sums[vectors] != [kernel.Width]float32{5: 1000} {
				t.Fatal("wrote past the last vector")
			}
		}
	})
}

func TestChain(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 5))
		tile, links, sums := new(kernel.Tile), make([]kernel.Link, 7), make([][kernel.Width]float32, 7)
		for j := range kernel.Width {
			tile.Slope[j], tile.Offset[j], tile.Error[j], tile.Factor[j] = rng.Float32(), rng.Float32(), rng.Float32(), 2*rng.Float32()
			for k := range sums {
				sums[k][j] = float32(rng.NormFloat64())
			}
		}
		for k := range links {
			links[k] = kernel.Link{Keep: float32(min(k%4, 1)), Step: rng.Float32(), Total: rng.Float32(), Norm: 0.1, Margin: 0.05, Threshold: 0.5}
		}
		got, hits := append([][kernel.Width]float32(nil), sums...), make([]uint64, 7)
		kernel.Chain(got, hits, tile, links)
		for j := range kernel.Width {
			g := 0.0
			for k, l := range links {
				g = float64(l.Keep)*g + float64(l.Step)*float64(tile.Slope[j]*sums[k][j]-tile.Offset[j]*l.Total)
				near(t, "product", got[k][j], g, 1e-5)
				if want := math.Abs(g)+0.1*float64(tile.Error[j])+0.05 >= 0.5*float64(tile.Factor[j]); want != (hits[k]>>j&1 == 1) {
					t.Fatalf("link %d, column %d: hit should be %v", k, j, want)
				}
			}
		}
	})
}

func TestCountCodes(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(6, 6))
		for _, n := range []int{256, 512, 100_096} {
			packed, codes := randomCodes(rng, n)
			var want [4]int
			mask := make([]byte, n/4)
			for i, code := range codes {
				if rng.IntN(9) > 0 {
					mask[i/4] |= 3 << (i % 4 * 2)
					want[code]++
				}
			}
			if a, b, c := kernel.CountCodes(packed, mask); [4]int{want[0], a, b, c} != want {
				t.Errorf("counted %d, %d and %d, want %v", a, b, c, want[1:])
			}
		}
	})
}

func TestExtremesAndRound(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 7))
		for _, n := range []int{64, 192, 4160} {
			x, digits := guarded[float64](t, rng, n), make([]int8, n+1)
			if low, high := kernel.Extremes(x); low != slices.Min(x) || high != slices.Max(x) {
				t.Fatalf("the extremes are not %v and %v", low, high)
			}
			const shift, step = 0.25, 0.04
			before := slices.Clone(x)
			total := kernel.Round(x, digits, shift, step)
			for i, rest := range x {
				near(t, "rest", rest, 0, step/2)
				near(t, "value", shift+float64(digits[kernel.Slot(i)])*step+rest, before[i], 1e-14)
				total -= float64(digits[i])
			}
			if total != 0 || digits[n] != 0 {
				t.Errorf("the total is out by %v, or the digit after the last was written", total)
			}
		}
	})
}
