package store

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// weighting is what sample weights add to a standardised matrix.
//
// A feature is filled and centred with its weighted mean. It is still scaled so that its plain mean square is 1,
// since every bound of a scan rests on that. Its weighted standard deviation is then its scale, which goes into
// its penalty.
type weighting struct {
	byRow []float64 // the weights, with mean 1 over the samples
	// These are by column. plainMeans are those of the observed values, without weights.
	scales, plainMeans []float64
}

func newWeighting(x *standardised, weights []float64) *weighting {
	scaled := vec.New(x.n)
	floats.ScaleTo(scaled[:x.n], float64(x.n)/floats.Sum(weights), weights)
	columns := len(x.matrix.Columns)
	return &weighting{byRow: x.scatter(nil, scaled), scales: make([]float64, columns), plainMeans: make([]float64, columns)}
}

// weigh moves a feature that has just been measured to its weighted mean, and finds its scale.
func (s *survey) weigh(id int32, m moments, buffers *surveyBuffers) design.Reason {
	w, c, n := s.x.weighting, s.x.matrix.Columns[id], float64(s.x.n)
	// These are weighted sums over the observed values, of their distances from the plain mean to the powers 0, 1 and 2.
	total, sum, squares := n, 0.0, 0.0
	if c.kind == Packed {
		d := [4]float64{CodeTwo: 2 - m.mean, CodeOne: 1 - m.mean, CodeZero: -m.mean}
		sum = kernel.DotCodes(c.data, nil, &d, w.byRow)
		squares = kernel.DotCodes(c.data, nil, &[4]float64{d[0] * d[0], d[1] * d[1], d[2] * d[2], d[3] * d[3]}, w.byRow)
	} else {
		kernel.Multiply(buffers.weighted, buffers.centred, w.byRow)
		sum = vec.Dot(buffers.centred, w.byRow)
		squares = vec.Dot(buffers.centred, buffers.weighted)
	}
	if m.observed < n {
		total -= s.missingWeight(c, buffers)
	}
	if total < 1e-12*n {
		return design.AllMissing
	}
	shift := sum / total
	variance := (squares - shift*sum) / n
	meanSquare := (m.squares + m.observed*shift*shift) / n
	if !(variance > 1e-12*meanSquare) {
		return design.Constant
	}
	s.x.moments[id].Mean = m.mean + shift
	s.x.moments[id].InverseSD = 1 / math.Sqrt(meanSquare)
	w.scales[id] = math.Sqrt(variance / meanSquare)
	w.plainMeans[id] = m.mean
	if c.kind != Packed { // Twins must have the same projections.
		c.centre(buffers.centred, s.x.matrix.Samples, 0, m.mean+shift, 1)
	}
	return design.Kept
}

// missingWeight returns the total weight of the samples that lack a feature.
func (s *survey) missingWeight(c Column, buffers *surveyBuffers) (total float64) {
	byRow := s.x.weighting.byRow
	if c.kind == Packed || c.isDosage() {
		return kernel.DotCodes(c.data, nil, &[4]float64{CodeMissing: 1}, byRow)
	}
	values := buffers.weighted[:s.x.matrix.Samples]
	c.Values(values)
	for row, x := range values {
		if math.IsNaN(x) {
			total += byRow[row]
		}
	}
	return total
}

// addTo gives a summary the weights, and multiplies its penalty factors by the scales.
func (w *weighting) addTo(summary *design.Summary, weights []float64) {
	factors := make([]float64, len(w.scales))
	for id, scale := range w.scales {
		if scale == 0 { // The view does not have it.
			w.scales[id] = 1
		}
		factors[id] = summary.Factor(int32(id)) * w.scales[id]
	}
	summary.Weights, summary.Scales, summary.Factors = weights, w.scales, factors
}
