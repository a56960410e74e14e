package design

import (
	"math"
	"math/rand/v2"

	"widesel/internal/engine/vec"
)

// SketchLength is the most numbers in a sketch.
const SketchLength = 1024

// Sketch stands for a column where its correlation with others need not be exact. Each sample gets a random sign, and
// they are added up in bins (Charikar, Chen and Farach-Colton, "Finding frequent items in data streams"). The product of two
// sketches estimates r with a variance of at most (1 + r²)/1,024, for rare variants too. With no more samples than bins it is r.
type Sketch [SketchLength]float32

// Sketcher makes the sketches of one view's columns. It is safe for concurrent use.
type Sketcher struct {
	n     float64
	signs []float32 // in the order of vec.Slot32
	// ones and constant, its sketch, are nil unless the columns are centred under sample weights.
	ones     []float64
	constant *Sketch
}

// NewSketcher returns that of a view.
func NewSketcher(v *View) *Sketcher {
	rng, s := rand.New(rand.NewPCG(3, 4)), &Sketcher{n: float64(v.Samples()), signs: make([]float32, vec.Pad(v.Samples()))}
	for i := range v.Samples() {
		s.signs[vec.Slot32(i)] = float32(2*rng.IntN(2) - 1)
	}
	if v.Weights != nil {
		s.ones, s.constant = vec.Ones(v.Samples()), new(Sketch)
		for slot, sign := range s.signs {
			s.constant[slot%SketchLength] += sign
		}
	}
	return s
}

// Fill makes some empty sketches those of a few columns, about their plain means.
func (s *Sketcher) Fill(sketches []Sketch, columns []Column) {
	scale := float32(1 / math.Sqrt(s.n))
	for from := 0; from < len(s.signs); from += SketchLength {
		signs := s.signs[from:min(from+SketchLength, len(s.signs))]
		for k := range columns {
			columns[k].AddToPart32(sketches[k][:len(signs)], from, scale, signs)
		}
	}
	for k := 0; k < len(columns) && s.ones != nil; k++ {
		mean := columns[k].Dot(s.ones, &columns[k]) / s.n
		for i, total := range s.constant {
			sketches[k][i] = (sketches[k][i] - float32(mean)*scale*total) / float32(math.Sqrt(1-mean*mean))
		}
	}
}

// Dot estimates the correlation of two columns.
func (s *Sketch) Dot(other *Sketch) float64 { return float64(vec.Dot32(s[:], other[:])) }
