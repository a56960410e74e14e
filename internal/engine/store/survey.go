package store

import (
	"math"
	"math/rand/v2"

	"widesel/internal/engine/kernel"
)

// moments standardise a column: x becomes (x − mean) inv, and a missing value becomes 0.
type moments struct {
	mean, inv float64
	missing   float64 // the share of missing values
}

// table returns the standardised value of each 2-bit code.
func (m *moments) table() [4]float64 {
	return [4]float64{(2 - m.mean) * m.inv, 0, (1 - m.mean) * m.inv, -m.mean * m.inv}
}

// survey measures columns over the samples of a view.
type survey struct {
	view   *View
	counts []float64 // see rowCounts
	// planes holds bit b of each count in both bits of that row's code.
	planes [][]byte
	// A column's prints are its products with the probes: random vectors that tell columns apart.
	probes, prints [][]float64
}

type surveyBuffers struct{ centred, weighted []float64 }

func newSurvey(v *View) *survey {
	s := &survey{view: v, counts: v.rowCounts()}
	for row, count := range s.counts {
		for b, left := 0, int(count); left > 0; b, left = b+1, left>>1 {
			if b == len(s.planes) {
				s.planes = append(s.planes, make([]byte, kernel.Pad(PackedSize(v.matrix.Samples))))
			}
			s.planes[b][row/4] |= byte(left&1*3) << (row % 4 * 2)
		}
	}
	probes := 1
	if v.dense > 0 {
		probes = 2
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range probes {
		probe := v.Vector()
		for i := range v.n {
			probe[i] = (rng.Float64() - 0.5) * math.Sqrt(12/float64(v.n))
		}
		s.probes = append(s.probes, v.scatter(nil, probe))
		s.prints = append(s.prints, make([]float64, len(v.matrix.Columns)))
	}
	return s
}

// measure records a column's moments and prints, and says whether to keep it.
func (s *survey) measure(id int32, next Column, buffers *surveyBuffers, filter *Filter) Reason {
	c, n := s.view.matrix.Columns[id], float64(s.view.n)
	var observed, sum, mean, squares float64
	switch c.kind {
	case Packed:
		observed, sum, squares = s.sumCodes(c)
		mean = sum / observed
	case Float32:
		observed, mean, squares = sumFloats(s, c.float32s(s.view.matrix.Samples), buffers)
		sum = mean * observed
	case Float64:
		observed, mean, squares = sumFloats(s, c.float64s(s.view.matrix.Samples), buffers)
		sum = mean * observed
	}
	const roundoff = 2e-16 // a spread this small beside the mean is rounding, not data
	sd := math.Sqrt(squares / n)
	switch {
	case observed == 0:
		return allMissing
	case math.IsInf(sd, 0) || math.IsNaN(sd):
		return tooLarge
	case sd <= roundoff*math.Abs(mean):
		return constant
	}
	if reason := filter.judge(id, c.kind, sum, observed, n); reason != kept && s.view.Factor(id) != 0 {
		return reason
	}
	m := &s.view.moments[id]
	*m = moments{mean, 1 / sd, 1 - observed/n}
	for k, probe := range s.probes {
		if c.kind == Packed {
			table := m.table()
			s.prints[k][id] = kernel.DotCodes(c.data, next.data, &table, probe)
		} else {
			s.prints[k][id] = kernel.Dot(buffers.centred, probe) * m.inv
		}
	}
	return kept
}

// sumCodes returns the number of observed calls, their sum, and their sum of squares about the mean.
func (s *survey) sumCodes(c Column) (observed, sum, squares float64) {
	calls, ones, zeros := s.view.n, 0, 0
	for b, plane := range s.planes {
		missing, one, zero := kernel.CountCodes(c.data, plane)
		calls, ones, zeros = calls-missing<<b, ones+one<<b, zeros+zero<<b
	}
	twos := calls - ones - zeros
	total := ones + 2*twos
	return float64(calls), float64(total), float64((ones+4*twos)*calls-total*total) / float64(calls)
}

// sumFloats returns the number of observed values, their mean, and their sum of squares about it. It
// leaves the centred column in the buffers.
func sumFloats[T float32 | float64](s *survey, values []T, b *surveyBuffers) (observed, mean, squares float64) {
	if b.centred == nil {
		b.centred, b.weighted = NewVector(len(values)), NewVector(len(values))
	}
	inView := func(row int) bool { return s.counts[row] > 0 && !math.IsNaN(float64(values[row])) }
	first := 0
	for !inView(first) {
		if first++; first == len(values) {
			return 0, 0, 0
		}
	}
	// Summing differences from one of the values keeps the digits of a small spread about a large mean.
	shift := float64(values[first])
	observed = float64(s.view.n)
	if kernel.Centre(b.centred, values, shift, 1) {
		for row, x := range values {
			if math.IsNaN(float64(x)) {
				observed -= s.counts[row]
			}
		}
	}
	mean = shift + kernel.Dot(b.centred, s.counts)/observed
	kernel.Centre(b.centred, values, mean, 1)
	kernel.Multiply(b.weighted, b.centred, s.counts)
	return observed, mean, kernel.Dot(b.weighted, b.centred)
}
