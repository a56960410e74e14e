package kernel

import (
	"math"
	"unsafe"
)

// Dot returns Σ x[i] v[i].
func Dot(x, v []float64) float64 { return dot64(&x[0], &v[0], len(v)) }

// Dot32 is Dot in single precision.
func Dot32(x, v []float32) float32 { return dot32(&x[0], &v[0], len(v)) }

// Add adds a x[i] to each v[i].
func Add(x []float64, a float64, v []float64) { add64(&x[0], a, &v[0], len(v)) }

// Add32 adds a x[i] w[i] to each v[i].
func Add32(x []float32, a float32, w, v []float32) { add32(&x[0], a, &w[0], &v[0], len(v)) }

// Multiply sets dst[i] to x[i] y[i].
func Multiply(dst, x, y []float64) { multiply64(&dst[0], &x[0], &y[0], len(dst)) }

// Dots sets out[k][j] to the product of the j-th of four columns and the k-th of four vectors.
func Dots(columns, vectors *[4]*float64, n int, out *[4][4]float64) { dots64(columns, vectors, n, out) }

// Centre sets dst[i] to (src[i] − shift) scale, or to 0 where src[i] is NaN. src may have any length.
// It reports whether there was a NaN.
func Centre[T float32 | float64](dst []float64, src []T, shift, scale float64) (missing bool) {
	n := len(src) &^ 7
	switch p := unsafe.Pointer(unsafe.SliceData(src)); {
	case n == 0:
	case unsafe.Sizeof(src[0]) == 4:
		missing = centre32(&dst[0], (*float32)(p), shift, scale, n)
	default:
		missing = centre64(&dst[0], (*float64)(p), shift, scale, n)
	}
	return centreGo(dst[n:], src[n:], shift, scale) || missing
}

func centreGo[T float32 | float64](dst []float64, src []T, shift, scale float64) (missing bool) {
	for i, x := range src {
		dst[i] = (float64(x) - shift) * scale
		if math.IsNaN(float64(x)) {
			dst[i], missing = 0, true
		}
	}
	return missing
}

func centre32Go(dst *float64, src *float32, shift, scale float64, n int) bool {
	return centreGo(unsafe.Slice(dst, n), unsafe.Slice(src, n), shift, scale)
}

func centre64Go(dst, src *float64, shift, scale float64, n int) bool {
	return centreGo(unsafe.Slice(dst, n), unsafe.Slice(src, n), shift, scale)
}

func dotGo[T float32 | float64](x, v *T, n int) T {
	var s0, s1, s2, s3 T
	a, b := unsafe.Slice(x, n), unsafe.Slice(v, n)
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0 += a[0] * b[0]
		s1 += a[1] * b[1]
		s2 += a[2] * b[2]
		s3 += a[3] * b[3]
	}
	return s0 + s1 + (s2 + s3)
}

func dot64Go(x, v *float64, n int) float64 { return dotGo(x, v, n) }
func dot32Go(x, v *float32, n int) float32 { return dotGo(x, v, n) }

func add64Go(x *float64, a float64, v *float64, n int) {
	values := unsafe.Slice(v, n)
	for i, xi := range unsafe.Slice(x, n) {
		values[i] += a * xi
	}
}

func add32Go(x *float32, a float32, w, v *float32, n int) {
	values, weights := unsafe.Slice(v, n), unsafe.Slice(w, n)
	for i, xi := range unsafe.Slice(x, n) {
		values[i] += a * xi * weights[i]
	}
}

func multiply64Go(dst, x, y *float64, n int) {
	out, other := unsafe.Slice(dst, n), unsafe.Slice(y, n)
	for i, xi := range unsafe.Slice(x, n) {
		out[i] = xi * other[i]
	}
}

func dots64Go(columns, vectors *[4]*float64, n int, out *[4][4]float64) {
	for k, v := range vectors {
		for j, x := range columns {
			out[k][j] = dotGo(x, v, n)
		}
	}
}
