package stepwise

import (
	"context"
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// tie is how near two gains must be, relative to their size, for the earlier candidate to win.
const tie = 1e-9

// rounding is taken off a curvature beforehand, so that it stays a floor through a thousand subtractions.
const rounding = 1e-12

// slack is how far a gain is taken to exceed its estimate at most. If it does, verification finds out.
const slack = 1.15

// contender is a candidate in memory, whose gain is bounded in double precision.
type contender struct {
	Candidate
	x       design.Column
	divisor float64
	adjustment
	bound float64
	// guessed reports that the bound is only likely to be one.
	guessed bool
}

// adjustment is a candidate's xᵀHx/n over the mean weight, once it is adjusted for a model of some size. Its zero value is none.
type adjustment struct {
	known bool
	share float64
	size  int
}

func (s *selection) fetch(ctx context.Context, c Candidate) (*contender, error) {
	x, err := s.sources[c.source()].view.Fetch(ctx, []int32{c.ID()})
	if err != nil {
		return nil, err
	}
	return &contender{Candidate: c, x: x[0], divisor: design.FactorOf(s.Divisors, c.ID())}, nil
}

// measure bounds the gains of a few contenders, afresh. curvature is from the Curver of the model's state.
func (m *model) measure(curvature func(*design.Column) float64, contenders ...*contender) {
	g, columns := m.measurer(), make([]*design.Column, len(contenders))
	for k, c := range contenders {
		columns[k] = &c.x
	}
	for k, explained := range g.Explained(columns) {
		c := contenders[k]
		c.adjustment = adjustment{true, (curvature(&c.x)*(1-rounding)-explained)/g.level - rounding, m.size()}
		c.setBound(m, c, false)
	}
}

// update is measure for a model that extends the one that the contender is adjusted for. Each feature that has entered since
// takes (xᵀH z/n)² off the curvature. If H has changed meanwhile, that gives only a guess. next is the contender to come after this one.
func (c *contender) update(at *model, next *contender) {
	for _, weighted := range at.entered[c.size:] {
		explained := c.x.Dot(weighted, &next.x) / float64(at.state.Samples)
		c.share -= explained * explained / at.measurer().level
	}
	c.size = at.size()
	c.setBound(at, next, !at.state.Quadratic)
}

func (c *contender) setBound(at *model, next *contender, guessed bool) {
	n := float64(at.state.Samples)
	c.bound = gainBound(c.x.Dot(at.state.Score, &next.x)/n, c.share*at.measurer().level, n) / c.divisor
	if c.guessed = guessed; guessed {
		c.bound *= slack
	}
}

// measureAll bounds the gains of some contenders. If they may be guessed, or H never changes, those that are known are only updated.
func (s *selection) measureAll(ctx context.Context, contenders []*contender, at *model, mayGuess bool) error {
	const together = 16
	at.measurer() // Threads must find it made.
	curvers := make([]func(*design.Column) float64, parallel.Threads(s.job.Threads))
	return parallel.Blocks(ctx, s.job.Threads, len(contenders), together, func(worker, lo, hi int) error {
		var afresh []*contender
		for i, c := range contenders[lo:hi] {
			if c.known && (mayGuess || at.state.Quadratic) {
				c.update(at, contenders[min(lo+i+1, hi-1)])
			} else {
				afresh = append(afresh, c)
			}
		}
		if afresh == nil {
			return nil
		}
		if curvers[worker] == nil {
			curvers[worker] = at.state.Curver()
		}
		at.measure(curvers[worker], afresh...)
		return nil
	})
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
