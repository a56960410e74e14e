package kernel

import "unsafe"

// Dosages sets dst[i] to table[code i] + step × offsets[i].
func Dosages[T int8 | int16](dst []float64, codes *byte, table *[4]float64, offsets []T, step float64) {
	if p := unsafe.Pointer(unsafe.SliceData(offsets)); unsafe.Sizeof(offsets[0]) == 1 {
		dosages8(&dst[0], codes, table, (*int8)(p), step, len(dst))
	} else {
		dosages16(&dst[0], codes, table, (*int16)(p), step, len(dst))
	}
}

func dosagesGo[T int8 | int16](dst *float64, codes *byte, table *[4]float64, offsets *T, step float64, n int) {
	out, calls := unsafe.Slice(dst, n), unsafe.Slice(codes, n/4)
	for i, offset := range unsafe.Slice(offsets, n) {
		out[i] = table[CodeAt(calls, i)] + step*float64(offset)
	}
}

func dosages8Go(dst *float64, codes *byte, table *[4]float64, offsets *int8, step float64, n int) {
	dosagesGo(dst, codes, table, offsets, step, n)
}

func dosages16Go(dst *float64, codes *byte, table *[4]float64, offsets *int16, step float64, n int) {
	dosagesGo(dst, codes, table, offsets, step, n)
}
