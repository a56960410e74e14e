package stepwise

import (
	"context"
	"maps"
	"slices"
)

// verify checks a round against the candidates outside the strong set. If one of them wins a choice, it goes back
// to there and takes the right step. It returns that choice's number and the candidates that led at it, or else −1.
func (s *selection) verify(ctx context.Context, r *round) (failed int, rivals []Candidate, err error) {
	if s.complete || r.ended && len(r.choices) == 0 {
		return -1, nil, nil
	}
	frame := s.frameUnderFloor(r)
	for _, source := range s.sources {
		if err := source.bound(ctx, s.job.Threads, r, frame, s.state); err != nil {
			return -1, nil, err
		}
	}
	outsiders := s.outsiders()
	for i := range r.choices {
		rivals, err = s.rivals(ctx, r, i, outsiders)
		if err != nil {
			return -1, nil, err
		}
		if rivals != nil {
			return i, rivals, s.retake(ctx, r, i, rivals)
		}
	}
	return -1, nil, s.keepFloors(ctx, outsiders, len(frame.HZ))
}

// frameUnderFloor returns the model's frame under the round's H₀.
func (s *selection) frameUnderFloor(r *round) nested {
	added := len(s.Steps) - r.first // one less than the choices, if the last ended as Separated
	before := len(s.span.Z) - added
	floor, factors := r.floor.Coarse()
	frame := nested{Frame: s.span.Head(before).Under(floor), floor: floor, factors: factors}
	for i := range len(r.choices) + 1 {
		frame.columns = append(frame.columns, len(frame.Z))
		switch {
		case i >= added:
		case r.floor.Identity:
			frame.Frame = s.span.Head(before + i + 1)
		default:
			frame.Extend(s.span.Z[before+i])
		}
	}
	return frame
}

// fetchedTogether is how many outsiders are in memory at once.
const fetchedTogether = 64

// outsider is a candidate that contests some choice, and whose gain was not bounded when that was made. There may be many, so it is fetched
// only while it is measured.
type outsider struct {
	Candidate
	contested uint32
	adjustment
}

func (s *selection) outsiders() (outsiders []*outsider) {
	isStrong := map[Candidate]bool{}
	for _, c := range s.strong {
		isStrong[c.Candidate] = s.state.Quadratic // Otherwise its bounds were guessed.
	}
	for k, source := range s.sources {
		for id, contested := range source.contested {
			if c := candidate(k, int32(id)); contested != 0 && !isStrong[c] {
				outsiders = append(outsiders, &outsider{Candidate: c, contested: contested})
			}
		}
	}
	return outsiders
}

// measureOutsiders bounds the gains of some outsiders at a model, in double precision, and calls visit with each in turn.
func (s *selection) measureOutsiders(ctx context.Context, outsiders []*outsider, at *model, visit func(*contender)) error {
	for some := range slices.Chunk(outsiders, fetchedTogether) {
		contenders := make([]*contender, len(some))
		for k, o := range some {
			c, err := s.fetch(ctx, o.Candidate)
			if err != nil {
				return err
			}
			contenders[k], c.adjustment = c, o.adjustment
		}
		if err := s.measureAll(ctx, contenders, at, false); err != nil {
			return err
		}
		for k, c := range contenders {
			some[k].adjustment = c.adjustment
			visit(c)
		}
	}
	return nil
}

// rivals returns the outsiders that beat the winner of a round's i-th choice, followed by that winner, or else nil.
func (s *selection) rivals(ctx context.Context, r *round, i int, outsiders []*outsider) (rivals []Candidate, err error) {
	choice := &r.choices[i]
	defer func() { choice.before.gauge = nil }()
	outsiders = slices.DeleteFunc(slices.Clone(outsiders), func(o *outsider) bool {
		steps, used := s.used[o.Candidate]
		return o.contested>>i&1 == 0 || o.Candidate == choice.winner || used && steps <= r.first+i
	})
	toTie := choice.gain * (1 - tie)
	err = s.measureOutsiders(ctx, outsiders, &choice.before, func(c *contender) {
		if c.bound < toTie {
			return
		}
		t := choice.before.try(c)
		wins := t.gain*(1-tie) > choice.gain
		winsTie := t.gain >= toTie && c.Candidate < choice.winner
		if t.collinear() {
			s.used[c.Candidate] = r.first + i
		} else if wins || winsTie {
			rivals = append(rivals, c.Candidate)
		}
	})
	if err != nil || rivals == nil {
		return nil, err
	}
	return append(rivals, choice.winner), nil
}

// retake undoes a round from its i-th choice on, and gives that step to the best of the rivals. The step is not
// left to the next round: near separation rounding spoils the bounds, which might pass it over time after time.
func (s *selection) retake(ctx context.Context, r *round, i int, rivals []Candidate) error {
	*s.model = r.choices[i].before
	s.Steps = s.Steps[:r.first+i]
	maps.DeleteFunc(s.used, func(_ Candidate, steps int) bool { return steps > len(s.Steps) })
	for _, c := range s.strong {
		c.adjustment = adjustment{}
	}
	var contest contest
	for _, rival := range rivals {
		c, err := s.fetch(ctx, rival)
		if err != nil {
			return err
		}
		contest.enter(entry{rival, s.try(c)})
	}
	winner, _ := contest.winner()
	r.ended = s.take(winner.Candidate, winner.trial)
	return nil
}

// keepFloors moves the floors to the end of a round that stands, where the frame has so many columns.
func (s *selection) keepFloors(ctx context.Context, outsiders []*outsider, columns int) error {
	// Under a quadratic loss a floor is kept from round to round, and errors build up in it. Renewing those that
	// contested a choice spares the next round.
	if s.state.Quadratic {
		err := s.measureOutsiders(ctx, outsiders, s.model, func(c *contender) {
			s.sources[c.source()].floorAfter[c.ID()] = c.share * s.measurer().level
		})
		if err != nil {
			return err
		}
	}
	for _, source := range s.sources {
		source.floor, source.floorAfter = source.floorAfter, source.floor
		source.adjusted = columns
	}
	return nil
}
