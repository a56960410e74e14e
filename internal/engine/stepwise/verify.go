package stepwise

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
)

// source is a view's features as candidates. Its slices are indexed by feature.
type source struct {
	view *store.View
	list *store.List
	// floor is at most xᵀH₀x/n once x is adjusted for the first `seen` columns of the reference frame.
	// after is the same at the end of the block, should that stand.
	floor, after []float64
	seen         int
	// doubts has a bit for each stage that the feature may have won, and prospects bounds its next gain.
	doubts    []uint32
	prospects []float32
}

// verify checks a block against the candidates outside the pool, and chooses the next pool. If one of
// them wins a stage, it goes back to there, takes that step, and returns its number; otherwise it returns −1.
func (r *run) verify(ctx context.Context, b *block) (failed int, err error) {
	if err := ctx.Err(); err != nil || r.whole || b.ended && len(b.stages) == 0 {
		return -1, err
	}
	reference, columns := r.reference(b)
	for _, s := range r.sources {
		if err := r.scan(ctx, s, b, reference, columns); err != nil {
			return -1, err
		}
	}
	failed, rivals := r.settle(b)
	if failed >= 0 {
		// Near separation rounding spoils the bounds, so the pool might pass the winner over time after time.
		r.goBack(b, failed)
		b.ended = r.take(r.winnerOf(rivals))
	} else {
		for _, s := range r.sources {
			s.floor, s.after, s.seen = s.after, s.floor, len(reference.A)
		}
	}
	if !b.ended {
		r.setPool(append(r.promising(), rivals...))
	}
	return failed, ctx.Err()
}

// reference returns the model's frame under the block's floor, and how many of its columns span the model
// before each stage and after the last.
func (r *run) reference(b *block) (frame *glm.Frame, columns []int) {
	added := len(r.Steps) - b.first
	before := len(r.span.Z) - added
	frame = r.span.Head(before).Under(b.floor)
	for i := range len(b.stages) + 1 {
		if columns = append(columns, len(frame.Z)); i >= added {
			continue
		}
		if b.floor.Family == glm.Gaussian {
			frame = r.span.Head(before + i + 1)
		} else {
			frame.Extend(r.span.Z[before+i])
		}
	}
	return frame, columns
}

// scan bounds each feature's gain at every stage, and after the last.
func (r *run) scan(ctx context.Context, s *source, b *block, reference *glm.Frame, columns []int) error {
	if s.floor == nil || b.floor.Family != glm.Gaussian {
		if err := s.reset(ctx, b.floor, r.Threads); err != nil {
			return err
		}
	}
	vectors := slices.Clone(reference.A[s.seen:])
	firstScore, n := len(vectors), float64(s.view.Samples())
	for _, st := range b.stages {
		vectors = append(vectors, st.before.state.Score)
	}
	return s.view.Estimate(ctx, r.Threads, s.list, append(vectors, r.state.Score), func(e *store.Estimates) {
		var floors, products [store.Width]float64
		var doubts [store.Width]uint32
		for j, id := range e.IDs {
			floors[j] = s.floor[id]
		}
		column := s.seen
		for i := range columns {
			for ; column < columns[i]; column++ {
				e.Most(column-s.seen, &products)
				for j := range e.IDs {
					floors[j] -= products[j] * products[j]
				}
			}
			if e.Most(firstScore+i, &products); i == len(b.stages) {
				break
			}
			limit := b.stages[i].gain * (1 - 1e-5) / n
			for j := range e.IDs {
				if products[j]*products[j] >= limit*floors[j] {
					doubts[j] |= 1 << i
				}
			}
		}
		for j, id := range e.IDs {
			s.after[id], s.doubts[id] = floors[j], doubts[j]
			s.prospects[id] = float32(bound(products[j], floors[j], n) / r.state.Deviance)
		}
	})
}

// reset starts the floors afresh under a state's information.
func (s *source) reset(ctx context.Context, state *glm.State, threads int) error {
	if size := s.view.Columns(); s.floor == nil {
		s.floor, s.after, s.doubts, s.prospects = make([]float64, size), make([]float64, size), make([]uint32, size), make([]float32, size)
	}
	curvatures, err := state.Curvatures(ctx, s.view, threads)
	if err != nil {
		return err
	}
	for j, id := range s.view.Features {
		s.floor[id] = curvatures[j] * (1 - rounding)
	}
	s.seen = 0
	return nil
}

// settle computes the doubtful gains exactly. It returns the first stage that an outsider wins, or −1,
// and the candidates that lead at that stage.
func (r *run) settle(b *block) (failed int, rivals []Candidate) {
	inPool := map[Candidate]bool{}
	for _, m := range r.pool {
		inPool[m.Candidate] = true
	}
	var doubted []Candidate
	for k, s := range r.sources {
		for id, doubts := range s.doubts {
			if c := candidate(k, int32(id)); doubts != 0 && !inPool[c] {
				doubted = append(doubted, c)
			}
		}
	}
	adjustments := make([]adjustment, len(doubted))
	for i := range b.stages {
		st := &b.stages[i]
		for d, c := range doubted {
			if r.sources[c.source()].doubts[c.ID()]>>i&1 == 0 || r.isSpent(c) {
				continue
			}
			m := r.newMember(c)
			m.adjustment = adjustments[d]
			m.measure(&st.before, m)
			if adjustments[d] = m.adjustment; m.bound < st.gain*(1-tie) {
				continue
			}
			switch t := st.before.try(&m.x); {
			case t.collinear():
				r.spent[c] = b.first + i
			case t.gain*(1-tie) > st.gain, t.gain >= st.gain*(1-tie) && c < st.winner:
				rivals = append(rivals, c)
			}
		}
		if st.before.weighted = nil; rivals != nil {
			return i, append(rivals, st.winner)
		}
	}
	// Errors build up in a gaussian floor from block to block. Renewing those that caused a doubt spares the next.
	for d := 0; d < len(doubted) && r.state.Family == glm.Gaussian; d++ {
		m := r.newMember(doubted[d])
		m.adjustment = adjustments[d]
		m.measure(r.model, m)
		r.sources[m.source()].after[m.ID()] = m.variance
	}
	return -1, nil
}

// winnerOf returns the best of some candidates for the next step, none of them collinear.
func (r *run) winnerOf(candidates []Candidate) (Candidate, trial) {
	var contest contest
	for _, c := range candidates {
		m := r.newMember(c)
		contest.enter(m, r.try(&m.x))
	}
	winner, best := contest.winner()
	return winner.Candidate, best
}

// goBack undoes a block from the given stage on.
func (r *run) goBack(b *block, stage int) {
	*r.model, r.Steps = b.stages[stage].before, r.Steps[:b.first+stage]
	maps.DeleteFunc(r.spent, func(_ Candidate, steps int) bool { return steps > len(r.Steps) })
	for _, m := range r.pool {
		m.seen = 0
	}
}

// promising returns the candidates with the best prospects that are not spent.
func (r *run) promising() []Candidate {
	type prospect struct {
		Candidate
		bound float32
	}
	size := poolSize(len(r.sources) * r.sources[0].list.Len())
	best, least := make([]prospect, 0, 2*size), float32(-1)
	trim := func() {
		slices.SortFunc(best, func(a, b prospect) int {
			return cmp.Or(cmp.Compare(b.bound, a.bound), cmp.Compare(a.Candidate, b.Candidate))
		})
		if len(best) > size {
			best, least = best[:size], best[size].bound
		}
	}
	for k, s := range r.sources {
		for _, id := range s.list.IDs() {
			if c := candidate(k, id); s.prospects[id] > least && !r.isSpent(c) {
				if best = append(best, prospect{c, s.prospects[id]}); len(best) == cap(best) {
					trim()
				}
			}
		}
	}
	trim()
	out := make([]Candidate, len(best))
	for i, p := range best {
		out[i] = p.Candidate
	}
	return out
}
