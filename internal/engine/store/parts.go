package store

import "widesel/internal/engine/kernel"

// ReadParts fills each dst[k] with the standardised values of feature ids[k], starting at a sample, and with zeros
// past the last. Both from and the lengths are multiples of kernel.Lanes. It reads only that stretch of each column,
// which serves products of samples with samples.
func (x *standardised) ReadParts(dst [][]float64, ids []int32, from int) {
	x.memory.Trim()
	for k, id := range ids {
		count := min(len(dst[k]), x.n-from)
		if x.whole {
			x.read(dst[k][:kernel.Pad(count)], id, from)
		} else {
			x.readRows(dst[k][:count], id, x.rows[from:][:count])
		}
		clear(dst[k][count:])
	}
}

// readRows fills dst with a feature's standardised values in some rows of the matrix.
func (x *standardised) readRows(dst []float64, id int32, rows []int32) {
	c, m := x.matrix.Columns[id], &x.moments[id]
	switch {
	case c.isDosage():
		for i, row := range rows {
			dst[i] = c.dosageAt(x.matrix.Samples, int(row))
		}
	case c.kind == Packed:
		table, codes := x.table(id), c.Codes(x.matrix.Samples)
		for i, row := range rows {
			dst[i] = table[kernel.CodeAt(codes, int(row))]
		}
		return
	case c.kind == Float32:
		gather(dst, c.float32s(x.matrix.Samples), rows)
	default:
		gather(dst, c.float64s(x.matrix.Samples), rows)
	}
	kernel.Centre(dst, dst, m.Mean, m.InverseSD)
}
