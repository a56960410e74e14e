// Package stepwise computes the forward selection sequence, exactly, in few passes over the features.
//
// Each step enters the candidate with the largest gain, (xᵀs)²/xᵀHx, once x is adjusted for the model. Here s is
// the score and H the information matrix. Like the penalised path, the sequence grows in rounds:
//
//	screen   choose a strong set of promising candidates
//	fit      take some steps among those
//	verify   bound every other candidate's gain at each of the steps, and compute exactly the few that might
//	         have won. Keep the steps up to the first that one of them did win, which then becomes its step.
//
// One pass serves to verify a round and to screen for the next.
//
// An upper bound on a gain needs a floor on xᵀHx. That is tracked under a fixed H₀, where each step only takes one
// squared product off it. For a quadratic loss H₀ is H. For the others H changes at each step, and H₀ is made for
// each round so that it is below them all. There the steps among the strong set rest on guesses of xᵀHx too, so its
// members are verified like the rest.
package stepwise

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/job"
)

// End is why a sequence stopped.
type End int

// The ends of a sequence. The step that causes Separated is left out.
const (
	Enough      End = iota // by Settings.Enough
	Exhausted              // every other candidate is collinear with the model, or may not enter
	NoFreedom              // one residual degree of freedom is left
	PerfectFit             // nothing is left to explain
	Separated              // the next feature has no finite estimate, because it separates the outcomes
	OutOfMemory            // the next round would pass the memory budget
)

// Candidate is a feature of the view, or its shuffled copy. Candidates are ordered by value, which puts copies last.
type Candidate int64

func candidate(source int, id int32) Candidate { return Candidate(source)<<32 | Candidate(id) }

// ID returns the feature.
func (c Candidate) ID() int32 { return int32(c) }

// IsCopy reports whether the candidate is a shuffled copy.
func (c Candidate) IsCopy() bool { return c.source() > 0 }

func (c Candidate) source() int { return int(c >> 32) }

// Step is the entry of one candidate.
type Step struct {
	Candidate
	// Statistic is F for the gaussian family and the score statistic for the others.
	Statistic, LogP float64
	// NormalLogP is what normal theory gives, whichever tails LogP is from.
	NormalLogP float64
	// Deviance is that of the model with the candidate.
	Deviance float64
	// Diverges reports that the model fits a few samples perfectly.
	Diverges bool
}

// Sequence is the result of forward selection.
type Sequence struct {
	Steps []Step
	End   End
	// Separator is the candidate that ended the sequence as Separated.
	Separator Candidate
}

// Settings define a sequence.
type Settings struct {
	// Enough says when to stop. It may be shown steps that are later undone.
	Enough func(steps []Step) bool
	// Parents, if not nil, gives the features that must be in the model before a feature may enter.
	Parents func(id int32) []int32
	// Shuffle, if not nil, adds a copy of each feature with its samples in this order.
	Shuffle []int
	// Divisors, if not nil, has for each feature what to divide its gain by before gains are compared. Steps then get
	// the p-values of their own tails. Nothing else in the package minds the difference between a gain and that ratio.
	Divisors []float64
	// Known are the first steps, from an earlier run.
	Known []Candidate
	// Progress, if not nil, is shown the steps that are final.
	Progress func(steps []Step)
}

// The most steps in a round, and the size of the strong set among some number of candidates. They are variables
// so that tests can force steps to be undone.
var (
	maxRound   = 32 // source.contested has a bit for each
	strongSize = func(candidates int) int { return 400 + candidates/200 }
)

// selection is a sequence in the making.
type selection struct {
	Settings
	Sequence
	*model
	job     job.Job
	sources []*source
	strong  []*contender
	// complete is set if the strong set is every candidate, so that there is nothing to verify or screen.
	complete bool
	// used gives, for each candidate that is in the model or collinear with it, the steps after which it was.
	used map[Candidate]int
}

// Run computes the sequence of a view's features.
func Run(ctx context.Context, j job.Job, view *design.View, null *glm.Null, settings Settings) (*Sequence, error) {
	s := &selection{Settings: settings, model: newModel(null, settings.Divisors != nil), job: j, used: map[Candidate]int{}}
	if err := s.addSources(ctx, view); err != nil {
		return nil, err
	}
	ended, err := s.replay(ctx)
	// The first round has an empty strong set, and so only screens.
	for length := min(4, maxRound); !ended && err == nil; {
		length, ended, err = s.runRound(ctx, length)
		if err == nil && s.Progress != nil {
			s.Progress(s.Steps)
		}
	}
	if err != nil {
		return nil, err
	}
	return &s.Sequence, nil
}

// runRound takes up to so many steps. It returns the length of the next round, and whether the sequence has ended.
func (s *selection) runRound(ctx context.Context, length int) (next int, ended bool, err error) {
	r := s.fit(ctx, length)
	if err := ctx.Err(); err != nil {
		return 0, false, err
	}
	failed, rivals, err := s.verify(ctx, r)
	if err == nil && !r.ended && !s.complete {
		err = s.screen(ctx, rivals)
	}
	switch {
	case err != nil || r.ended:
		return 0, true, err
	case failed >= 0:
		return min(max(2, failed+1), maxRound), false, nil
	case len(s.strong) == 0:
		s.End = Exhausted
		return 0, true, nil
	}
	return min(2*length, maxRound), false, nil
}

// replay takes the known steps, and reports whether the last of them ends the sequence for good.
func (s *selection) replay(ctx context.Context) (ended bool, err error) {
	if s.Parents != nil { // who may enter depends on what earlier steps found to be collinear
		return false, nil
	}
	for _, known := range s.Known {
		if s.Enough(s.Steps) {
			break
		}
		c, err := s.fetch(ctx, known)
		if err != nil {
			return false, err
		}
		if s.take(known, s.try(c)) {
			return true, nil
		}
	}
	return false, nil
}

func (s *selection) addSources(ctx context.Context, view *design.View) error {
	views := []*design.View{view}
	if s.Shuffle != nil {
		views = append(views, view.Shuffled(s.Shuffle))
	}
	count := 0
	for _, v := range views {
		// A feature loses every tie with an earlier twin, unless that one must wait for its parents.
		list := v.Distinct
		if s.Parents != nil {
			list = v.All
		}
		s.sources = append(s.sources, &source{view: v, list: list(), divisors: s.Divisors})
		count += list().Len()
	}
	s.complete = s.Parents != nil || 2*strongSize(count) >= count
	if !s.complete {
		return nil
	}
	var all []Candidate
	for k, source := range s.sources {
		for _, id := range source.list.IDs() {
			all = append(all, candidate(k, id))
		}
	}
	return s.setStrong(ctx, all)
}

// Follow tests the given features in order, each given those before it. One that is not among the view's
// Features, or is collinear with the model, gets a p-value of 1.
func Follow(ctx context.Context, view *design.View, null *glm.Null, ids []int32, ownTails bool) (logP []float64, err error) {
	m := newModel(null, ownTails)
	for k, id := range ids {
		if m.null.Freedom(m.size()) < 2 {
			break
		}
		var t trial
		if _, varies := slices.BinarySearch(view.Features, id); varies {
			x, err := view.Fetch(ctx, ids[k:k+1])
			if err != nil {
				return nil, err
			}
			t = m.try(&contender{x: x[0], divisor: 1})
		}
		if t.collinear() {
			logP = append(logP, 0)
			continue
		}
		step, end := m.add(t)
		logP = append(logP, step.LogP)
		if end != Enough {
			break
		}
	}
	return logP, nil
}
