package stepwise

import (
	"context"
	"maps"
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
	frame := nested{Frame: s.span.Head(before).Under(r.floor)}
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

// outsider is a candidate outside the strong set that contests some choice. There may be many, so it is fetched
// only while it is measured.
type outsider struct {
	Candidate
	contested uint32
	adjustment
}

func (s *selection) outsiders() (outsiders []outsider) {
	isStrong := map[Candidate]bool{}
	for _, c := range s.strong {
		isStrong[c.Candidate] = true
	}
	for k, source := range s.sources {
		for id, contested := range source.contested {
			if c := candidate(k, int32(id)); contested != 0 && !isStrong[c] {
				outsiders = append(outsiders, outsider{Candidate: c, contested: contested})
			}
		}
	}
	return outsiders
}

// measureOutsider bounds an outsider's gain at a model, in double precision.
func (s *selection) measureOutsider(ctx context.Context, o *outsider, at *model) (*contender, error) {
	c, err := s.fetch(ctx, o.Candidate)
	if err != nil {
		return nil, err
	}
	c.adjustment = o.adjustment
	c.measure(at, c)
	o.adjustment = c.adjustment
	return c, nil
}

// rivals returns the outsiders that beat the winner of a round's i-th choice, followed by that winner, or else nil.
func (s *selection) rivals(ctx context.Context, r *round, i int, outsiders []outsider) (rivals []Candidate, err error) {
	choice := &r.choices[i]
	defer func() { choice.before.weighted = nil }()
	toTie := choice.gain * (1 - tie)
	for k := range outsiders {
		o := &outsiders[k]
		if o.contested>>i&1 == 0 || s.isUsed(o.Candidate) {
			continue
		}
		c, err := s.measureOutsider(ctx, o, &choice.before)
		if err != nil {
			return nil, err
		}
		if c.bound < toTie {
			continue
		}
		t := choice.before.try(c)
		wins := t.gain*(1-tie) > choice.gain
		winsTie := t.gain >= toTie && c.Candidate < choice.winner
		if t.collinear() {
			s.used[c.Candidate] = r.first + i
		} else if wins || winsTie {
			rivals = append(rivals, c.Candidate)
		}
	}
	if rivals == nil {
		return nil, nil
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
func (s *selection) keepFloors(ctx context.Context, outsiders []outsider, columns int) error {
	// Under a quadratic loss a floor is kept from round to round, and errors build up in it. Renewing those that
	// contested a choice spares the next round.
	for k := 0; k < len(outsiders) && s.state.Quadratic; k++ {
		c, err := s.measureOutsider(ctx, &outsiders[k], s.model)
		if err != nil {
			return err
		}
		s.sources[c.source()].floorAfter[c.ID()] = c.curvature
	}
	for _, source := range s.sources {
		source.floor, source.floorAfter = source.floorAfter, source.floor
		source.adjusted = columns
	}
	return nil
}
