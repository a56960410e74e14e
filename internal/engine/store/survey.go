package store

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// survey is the one pass that makes a view: it finds each candidate's moments, and whether to keep it.
type survey struct {
	x    *standardised
	spec *Spec
	// masks[b] has both bits of a row's code set if bit b of the row's count is. Counting codes under each
	// mask then counts a row as often as it is a sample.
	masks [][]byte
	// directions are random vectors of norm about 1. A feature's projections on them tell it from others.
	directions, projections [][]float64

	reasons []design.Reason // by column
	digest  digest
}

// moments are the sums of one feature over the samples in which it is observed.
type moments struct {
	observed, sum, mean float64
	squares             float64 // about the mean
}

// surveyBuffers is one goroutine's scratch memory. centred holds the dense feature that was last measured.
type surveyBuffers struct {
	centred, weighted []float64
	// packed are the features that are yet to be projected.
	packed []int32
	workspace
}

func newSurvey(x *standardised, spec *Spec) *survey {
	s := &survey{x: x, spec: spec, reasons: make([]design.Reason, len(x.matrix.Columns))}
	for row, count := range x.counts {
		for b := 0; int(count)>>b > 0; b++ {
			if b == len(s.masks) {
				s.masks = append(s.masks, make([]byte, vec.Pad(PackedSize(x.matrix.Samples))))
			}
			s.masks[b][row/4] |= byte(int(count)>>b&1*3) << (row % 4 * 2)
		}
	}
	directions := 1
	if x.dense > 0 { // See findTwins.
		directions = 2
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range directions {
		direction := vec.New(x.n)
		for i := range x.n {
			direction[i] = (rng.Float64() - 0.5) * math.Sqrt(12/float64(x.n))
		}
		s.directions = append(s.directions, x.scatter(nil, direction))
		s.projections = append(s.projections, make([]float64, len(x.matrix.Columns)))
	}
	return s
}

func (s *survey) run(ctx context.Context, threads int) error {
	var mu sync.Mutex
	m, candidates := s.x.matrix, s.spec.Features
	buffers := make([]surveyBuffers, parallel.Threads(threads))
	return s.x.inBlocks(ctx, threads, candidates, func(worker, lo, hi int) error {
		var own digest
		for i := lo; i < hi; i++ {
			id := candidates[i]
			s.x.touch(&buffers[worker].pacer, id)
			s.reasons[id] = s.measure(id, &buffers[worker])
			if s.reasons[id] != design.Kept {
				continue
			}
			s.project(id, &buffers[worker])
			if s.spec.Digest {
				own.addColumn(id, m.Columns[id], m.Samples)
			}
		}
		s.projectPacked(&buffers[worker])
		mu.Lock()
		defer mu.Unlock()
		s.digest.add(own)
		return nil
	})
}

// measure says whether to keep a feature, and if so records its moments.
func (s *survey) measure(id int32, buffers *surveyBuffers) design.Reason {
	c := s.x.matrix.Columns[id]
	var m moments
	if c.kind != Packed && buffers.centred == nil {
		buffers.centred, buffers.weighted = vec.New(s.x.matrix.Samples), vec.New(s.x.matrix.Samples)
	}
	switch {
	case c.kind == Packed:
		m = s.sumCodes(c)
	case c.isDosage():
		m = sumDosages(s.x, c, buffers)
	case c.kind == Float32:
		m = sumFloats(s.x, c.float32s(s.x.matrix.Samples), buffers)
	default:
		m = sumFloats(s.x, c.float64s(s.x.matrix.Samples), buffers)
	}
	if s.spec.Ranges != nil && c.kind != Packed && !c.isDosage() && m.observed > 0 {
		s.spec.Ranges[id] = rangeAbout(m.mean, buffers.centred)
	}
	const roundoff = 2e-16 // a spread this small beside the mean is rounding, not data
	n := float64(s.x.n)
	sd := math.Sqrt(m.squares / n)
	switch {
	case m.observed == 0:
		return design.AllMissing
	case math.IsInf(sd, 0) || math.IsNaN(sd):
		return design.TooLarge
	case sd <= roundoff*math.Abs(m.mean):
		return design.Constant
	}
	reason := s.spec.Filter.judge(id, c.kind, m.sum, m.observed, n)
	if reason != design.Kept && design.FactorOf(s.spec.Factors, id) != 0 {
		return reason
	}
	s.x.moments[id] = design.Moments{Mean: m.mean, InverseSD: 1 / sd, Missing: 1 - m.observed/n}
	if s.x.weighting != nil {
		return s.weigh(id, m, buffers)
	}
	return design.Kept
}

// project records the projections of the feature just measured. Packed ones wait until there are a few.
func (s *survey) project(id int32, buffers *surveyBuffers) {
	if s.x.isPacked(id) {
		if buffers.packed = append(buffers.packed, id); len(buffers.packed) == 16 {
			s.projectPacked(buffers)
		}
		return
	}
	for k, direction := range s.directions {
		s.projections[k][id] = vec.Dot(buffers.centred, direction) * s.x.moments[id].InverseSD
	}
}

func (s *survey) projectPacked(buffers *surveyBuffers) {
	buffers.products = extended(buffers.products, len(buffers.packed))
	for k, direction := range s.directions {
		s.x.dots(buffers.products, buffers.packed, direction, false, &buffers.workspace)
		for j, id := range buffers.packed {
			s.projections[k][id] = buffers.products[j]
		}
	}
	buffers.packed = buffers.packed[:0]
}

// sumCodes finds a genotype's moments from its counts, in integers.
func (s *survey) sumCodes(c Column) moments {
	calls, ones, zeros := s.x.n, 0, 0
	for b, mask := range s.masks {
		missing, one, zero := kernel.CountCodes(c.data, mask)
		calls -= missing << b
		ones += one << b
		zeros += zero << b
	}
	twos := calls - ones - zeros
	sum := ones + 2*twos
	return moments{
		observed: float64(calls),
		sum:      float64(sum),
		mean:     float64(sum) / float64(calls),
		squares:  float64((ones+4*twos)*calls-sum*sum) / float64(calls),
	}
}

// sumFloats finds a dense feature's moments, and leaves it centred in the buffers.
func sumFloats[T float32 | float64](x *standardised, values []T, b *surveyBuffers) moments {
	first := 0
	for first < len(values) && (x.counts[first] == 0 || math.IsNaN(float64(values[first]))) {
		first++
	}
	if first == len(values) {
		return moments{}
	}
	// Summing differences from one of the values keeps the digits of a small spread about a large mean.
	shift := float64(values[first])
	observed := float64(x.n)
	anyMissing := kernel.Centre(b.centred, values, shift, 1)
	for row := 0; anyMissing && row < len(values); row++ {
		if math.IsNaN(float64(values[row])) {
			observed -= x.counts[row]
		}
	}
	mean := shift + vec.Dot(b.centred, x.counts)/observed
	kernel.Centre(b.centred, values, mean, 1)
	kernel.Multiply(b.weighted, b.centred, x.counts)
	return moments{observed: observed, sum: mean * observed, mean: mean, squares: vec.Dot(b.weighted, b.centred)}
}
