package stepwise

import (
	"context"
	"math"

	"widesel/internal/engine/design"
)

// tie is how near two gains must be, relative to their size, for the earlier candidate to win.
const tie = 1e-9

// rounding is taken off a curvature beforehand, so that it stays a floor through a thousand subtractions.
const rounding = 1e-12

// contender is a candidate in memory, whose gain is bounded in double precision.
type contender struct {
	Candidate
	x       design.Column
	divisor float64
	adjustment
	bound float64
}

// adjustment is a candidate's xᵀHx/n once it is adjusted for the first columns of a model's frame.
type adjustment struct {
	curvature float64
	columns   int
}

func (s *selection) fetch(ctx context.Context, c Candidate) (*contender, error) {
	x, err := s.sources[c.source()].view.Fetch(ctx, []int32{c.ID()})
	if err != nil {
		return nil, err
	}
	return &contender{Candidate: c, x: x[0], divisor: design.FactorOf(s.Divisors, c.ID())}, nil
}

// measure bounds the contender's gain at a model, which extends any that it was measured at before. For a frame Z
// that is orthonormal under H, the adjusted curvature is
//
//	xᵀHx/n − Σ_k (xᵀH z_k/n)²
//
// If H never changes, only the new columns need subtracting. next is the contender to be measured after this one.
func (c *contender) measure(at *model, next *contender) {
	n, frame := float64(at.state.Samples), at.frame()
	if c.columns == 0 || !at.state.Quadratic {
		c.adjustment = adjustment{curvature: at.state.Curvature(&c.x) * (1 - rounding)}
	}
	for ; c.columns < len(frame.HZ); c.columns++ {
		explained := c.x.Dot(frame.HZ[c.columns], &next.x) / n
		c.curvature -= explained * explained
	}
	c.bound = gainBound(c.x.Dot(at.state.Score, &next.x)/n, c.curvature, n) / c.divisor
}

// gainBound returns the most that a gain can be, given the size of xᵀs/n and a floor on xᵀHx/n.
func gainBound(gradient, curvature, n float64) float64 {
	if !(curvature > 0) {
		return math.Inf(1)
	}
	return n * gradient * gradient / curvature * (1 + 1e-6)
}

// contest finds the earliest of the candidates whose gains tie for the largest.
type contest struct {
	best    float64
	leaders []entry
}

type entry struct {
	Candidate
	trial
}

func (c *contest) enter(e entry) {
	c.best = max(c.best, e.gain)
	if c.mayWin(e.gain) {
		c.leaders = append(c.leaders, e)
	}
}

func (c *contest) mayWin(gain float64) bool { return gain >= c.best*(1-tie) }

// winner reports false if there was no entry.
func (c *contest) winner() (winner entry, found bool) {
	for _, e := range c.leaders {
		if c.mayWin(e.gain) && (!found || e.Candidate < winner.Candidate) {
			winner, found = e, true
		}
	}
	return winner, found
}
