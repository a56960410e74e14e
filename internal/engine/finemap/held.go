package finemap

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/vec"
)

// held is the fit of the covariates and a few features of each locus, its tags. Each locus is mapped given the others' tags, and
// the likelihood is taken to be quadratic about this fit.
type held struct {
	*setup.Trait
	loci  [][]int32
	state *glm.State
	tags  []tag
	// byLocus has the places of each locus's tags.
	byLocus [][]int
}

type tag struct {
	id    int32
	locus int
	x     design.Column
	beta  float64
}

// hold fits the leads. Then, in rounds, each locus adds the member that has most to say given all the tags, if that is clear.
// The many proxies of one signal that a screen selects are thus not fitted together.
func hold(ctx context.Context, t *setup.Trait, loci [][]int32) (*held, error) {
	const mostTags, rounds = 2000, 6
	most := min(mostTags, t.Freedom(0)/2)
	if count, _ := glm.Scarcest(t.Data); !t.Fit.Quadratic {
		most = min(most, max(1, count/4))
	}
	h := &held{Trait: t, loci: loci, state: t.Fit.Clone(), byLocus: make([][]int, len(loci))}
	var next []tag
	for k, members := range loci {
		next = append(next, tag{id: members[0], locus: k})
	}
	for round := 0; round < rounds && len(next) > 0 && len(h.tags) < most; round++ {
		for _, g := range next[:min(len(next), most-len(h.tags))] {
			x, err := t.View.Fetch(ctx, []int32{g.id})
			if err != nil {
				return nil, err
			}
			g.x, h.byLocus[g.locus] = x[0], append(h.byLocus[g.locus], len(h.tags))
			h.tags = append(h.tags, g)
		}
		h.fit()
		var err error
		if next, err = h.furtherTags(ctx); err != nil {
			return nil, err
		}
	}
	return h, nil
}

func (h *held) freedom() int { return h.Freedom(len(h.tags)) }

// scoreVariance returns Σ s²/(n n'), which is about the variance of xᵀs/n for a feature of noise. n' is the degrees of freedom.
func scoreVariance(s *glm.State, freedom int) float64 {
	return floats.Dot(s.Score, s.Score) / float64(s.Samples) / float64(max(freedom, 1))
}

// furtherTags returns the member of each locus that has the largest score, if its χ² is over 6.
func (h *held) furtherTags(ctx context.Context) (next []tag, _ error) {
	const leastSquare = 6
	scores, err := h.View.Only(slices.Concat(h.loci...)).Products(ctx, h.Job.Threads, h.state.Score)
	least := leastSquare * scoreVariance(h.state, h.freedom())
	for k, members := range h.loci {
		own := scores[:len(members)]
		scores = scores[len(members):]
		floats.Mul(own, own)
		best := floats.MaxIdx(own)
		isTag := slices.ContainsFunc(h.byLocus[k], func(at int) bool { return h.tags[at].id == members[best] })
		if own[best] > least && !isTag {
			next = append(next, tag{id: members[best], locus: k})
		}
	}
	return next, err
}

// fit minimises deviance + ridge Σ β² by coordinate descent. Outside the gaussian family the ridge is 1, a standard normal prior on
// the effect of one standard deviation. It keeps the fit finite where the tags separate the cases from the controls.
func (h *held) fit() {
	const mostSweeps, settled = 200, 1e-5 // in units of χ²
	ridge, unit := 1.0, 1.0
	if h.state.Quadratic {
		ridge = 0
	}
	for range mostSweeps {
		if h.state.Quadratic {
			unit = h.state.Deviance / float64(h.freedom())
		}
		direction, steps := h.sweep(ridge)
		if fall := h.move(ridge, direction, steps); fall <= settled*unit*float64(len(h.tags)) {
			return
		}
	}
}

// sweep updates each coefficient once in the quadratic approximation, and returns the change in η and in each tag's β.
func (h *held) sweep(ridge float64) (direction, steps []float64) {
	s := h.state
	score, direction := slices.Clone(s.Score), h.View.Vector()
	x, hx := h.View.Vector(), h.View.Vector()
	update := func(x []float64, ridge, beta float64) float64 { // (xᵀs − ridge β)/(xᵀHx + ridge)
		s.Information(hx, x)
		curvature := vec.Dot(x, hx)
		if curvature <= float64(s.Samples)*s.Negligible() {
			return 0
		}
		step := (vec.Dot(x, score) - ridge*beta) / (curvature + ridge)
		vec.Add(score, -step, hx)
		vec.Add(direction, step, x)
		return step
	}
	for _, g := range h.tags {
		clear(x)
		g.x.AddTo(x, 1)
		steps = append(steps, update(x, ridge, g.beta))
	}
	for _, z := range h.Basis.Columns {
		update(z, 0, 0)
	}
	return direction, steps
}

// move goes along a direction, halving the step until the objective falls, and returns by how much it did.
func (h *held) move(ridge float64, direction, steps []float64) (fall float64) {
	s, start := h.state, slices.Clone(h.state.Eta)
	objective := func(size float64) float64 {
		floats.AddScaledTo(s.Eta, start, size, direction)
		s.Update()
		value := s.Deviance
		for k, g := range h.tags {
			beta := g.beta + size*steps[k]
			value += ridge * (beta * beta)
		}
		return value
	}
	before := objective(0)
	for size := 1.0; size > 1e-6; size /= 2 {
		if after := objective(size); after < before {
			for k := range h.tags {
				h.tags[k].beta += size * steps[k]
			}
			return before - after
		}
	}
	objective(0)
	return 0
}

// without returns the score with the effects of the tags at some places taken out: s + H X β. state is a copy of the fit's.
func (h *held) without(state *glm.State, places []int) []float64 {
	part, score := h.View.Vector(), h.View.Vector()
	for _, at := range places {
		h.tags[at].x.AddTo(part, h.tags[at].beta)
	}
	state.Information(score, part)
	floats.Add(score, state.Score)
	return score
}

// tagsOf returns those of some loci. One for which there was no room has its lead.
func (h *held) tagsOf(loci ...int) (ids []int32) {
	for _, k := range loci {
		ids = append(ids, h.loci[k][0])
		for _, at := range h.byLocus[k][min(1, len(h.byLocus[k])):] {
			ids = append(ids, h.tags[at].id)
		}
	}
	return ids
}
