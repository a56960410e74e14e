package grm

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"

	"widesel/internal/job/memory"
)

// rows gathers a dense matrix from the rows of its lower triangle, or from whole rows whose upper part is either the
// same or all zeros.
type rows struct {
	*Matrix
	n, done int
	square  bool
	// hasUpper is set once a value above the diagonal is not 0, and unequal once one differs from its mirror image.
	hasUpper bool
	unequal  error
}

func (f *file) newRows(m *Matrix, square bool) (*rows, error) {
	n := len(m.Samples.IID)
	size := int64(n) * int64(n+1) / 2
	if 4*size > int64(f.opt.Memory.Share(2)) {
		return nil, fmt.Errorf("a dense matrix of %d samples takes %s, over half of the memory: raise --memory, or give a sparse one, as widesel relate writes",
			n, memory.Size(4*size))
	}
	m.Lower = make([]float32, size)
	return &rows{Matrix: m, n: n, square: square}, nil
}

// width returns the length of the next row.
func (r *rows) width() int {
	if r.square {
		return r.n
	}
	return r.done + 1
}

func (r *rows) add(row []float64) error {
	i := r.done
	r.done++
	for j, value := range row {
		if err := checkValue(r.Samples, i, j, value); err != nil {
			return err
		}
		if j > i { // It waits in its mirror image's place.
			r.Lower[j*(j+1)/2+i] = float32(value)
			r.hasUpper = r.hasUpper || value != 0
			continue
		}
		place := &r.Lower[i*(i+1)/2+j]
		if r.square && j < i && r.unequal == nil && !agree(value, float64(*place)) {
			r.unequal = asymmetry(r.Samples, i, j, value, float64(*place))
		}
		*place = float32(value)
	}
	if r.hasUpper {
		return r.unequal
	}
	return nil
}

func (r *rows) addText(fields []string) (err error) {
	row := make([]float64, len(fields))
	for j, field := range fields {
		if row[j], err = parseValue(field); err != nil {
			return err
		}
	}
	return r.add(row)
}

func (f *file) readTextRel(m *Matrix) error {
	n := len(m.Samples.IID)
	var r *rows
	err := f.eachLine(f.path, func(_ int, fields []string) (err error) {
		if r == nil {
			if r, err = f.newRows(m, len(fields) > 1); err != nil {
				return err
			}
		}
		if r.done == n {
			return fmt.Errorf("there are more rows than the %d samples of %s; give the list that was written with the matrix", n, f.idPath)
		}
		if len(fields) != r.width() {
			return fmt.Errorf("it has %d values, and with the %d samples of %s should have %d; give the list that was written with the matrix",
				len(fields), n, f.idPath, r.width())
		}
		return r.addText(fields)
	})
	switch {
	case err != nil:
		return err
	case r == nil:
		return fmt.Errorf("%s is empty; make or copy it again", f.path)
	case r.done < n:
		return fmt.Errorf("%s has %d rows, but %s names %d samples: it is truncated, or they are from different runs", f.path, r.done, f.idPath, n)
	}
	return nil
}

// layout is how a binary file holds its matrix, which only its size shows.
type layout struct {
	square bool
	bytes  int // of a value
}

func (l layout) size(n int64) int64 {
	if l.square {
		return n * n * int64(l.bytes)
	}
	return n * (n + 1) / 2 * int64(l.bytes)
}

func (f *file) readGCTA(m *Matrix) error { return f.readBinary(m, layout{false, 4}) }

func (f *file) readBinaryRel(m *Matrix) error {
	return f.readBinary(m, layout{true, 8}, layout{true, 4}, layout{false, 8}, layout{false, 4})
}

// readBinary reads the file in whichever of some layouts has its size. The first is the usual one.
func (f *file) readBinary(m *Matrix, layouts ...layout) error {
	if f.path != f.prefix+f.ending {
		return fmt.Errorf("%s is compressed: decompress it, and give %s", f.path, f.prefix+f.ending)
	}
	info, err := os.Stat(f.path)
	if err != nil {
		return err
	}
	n := int64(len(m.Samples.IID))
	for _, l := range layouts {
		if l.size(n) != info.Size() {
			continue
		}
		if err := f.readValues(m, l); err != nil {
			return fmt.Errorf("%s: %w", f.path, err)
		}
		return nil
	}
	return fmt.Errorf("%s has %d bytes, but the %d samples of %s would take %d: it is truncated, or they are from different runs",
		f.path, info.Size(), n, f.idPath, layouts[0].size(n))
}

func (f *file) readValues(m *Matrix, l layout) error {
	r, err := f.newRows(m, l.square)
	if err != nil {
		return err
	}
	source, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer source.Close()
	buffered := bufio.NewReaderSize(source, 1<<16)
	raw, row := make([]byte, l.bytes*r.n), make([]float64, r.n)
	for r.done < r.n {
		width := r.width()
		if _, err := io.ReadFull(buffered, raw[:l.bytes*width]); err != nil {
			return err
		}
		for j := range width {
			if l.bytes == 4 {
				row[j] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*j:])))
			} else {
				row[j] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*j:]))
			}
		}
		if err := cmp.Or(f.ctx.Err(), r.add(row[:width])); err != nil {
			return err
		}
	}
	return nil
}
