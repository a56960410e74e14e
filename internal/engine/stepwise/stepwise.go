// Package stepwise computes the forward selection sequence, exactly, in few passes over the features.
//
// It takes a block of steps among a pool of promising candidates. One pass then bounds every other
// candidate's gain at each of those steps, the few that might have won are computed exactly, and the
// steps are kept up to the first that an outsider did win, which becomes that outsider's.
//
// A candidate's gain is (xᵀs)²/xᵀHx, once x is adjusted for the model and H is the information matrix.
// The bound needs a floor on the denominator. That is tracked under a reference H₀, where a step only takes
// one squared product off it. For the gaussian family H₀ is H. For the others H changes at each step, and
// H₀ is made for each block so that it is below them all.
package stepwise

import (
	"context"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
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
	OutOfMemory            // the next block would pass the memory budget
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
	Threads int
	// Known are the first steps, from an earlier run.
	Known []Candidate
	// Progress, if not nil, is shown the steps that are final.
	Progress func(steps []Step)
}

// limits are the most steps in a block, and the size of the pool among some number of candidates. They are
// variables so that tests can force roll-backs.
var (
	maxBlock = 32 // a doubt has a bit for each
	poolSize = func(candidates int) int { return 400 + candidates/200 }
)

// run is a sequence in the making.
type run struct {
	Settings
	Sequence
	*model
	sources []*source
	pool    []*member
	// spent gives, for each candidate that is in the model or collinear with it, the steps after which it was.
	spent map[Candidate]int
	// whole is set if the pool is every candidate, so that no pass is needed.
	whole bool
}

// Run computes the sequence of a view's features.
func Run(ctx context.Context, view *store.View, null *glm.Null, s Settings) (*Sequence, error) {
	r := &run{Settings: s, model: newModel(null), spent: map[Candidate]int{}}
	r.addSources(view)
	if r.replay() {
		return &r.Sequence, nil
	}
	for size := min(4, maxBlock); ; { // a first block with an empty pool is only a pass that fills it
		b := r.newBlock()
		for more := true; more && len(b.stages) < size && !b.ended && ctx.Err() == nil; {
			more = r.extend(b)
		}
		failed, err := r.verify(ctx, b)
		switch {
		case err != nil:
			return nil, err
		case failed >= 0 && !b.ended:
			size = min(max(2, failed+1), maxBlock)
		case b.ended || len(r.pool) == 0:
			if !b.ended {
				r.End = Exhausted
			}
			if s.Progress != nil {
				s.Progress(r.Steps)
			}
			return &r.Sequence, nil
		default:
			size = min(2*size, maxBlock)
		}
		if s.Progress != nil {
			s.Progress(r.Steps)
		}
	}
}

// replay takes the known steps, and reports whether the last of them ends the sequence for good.
func (r *run) replay() bool {
	if r.Parents != nil { // who may enter depends on what earlier steps found to be collinear
		return false
	}
	for _, c := range r.Known {
		if r.Enough(r.Steps) {
			break
		}
		if r.take(c, r.try(&r.newMember(c).x)) {
			return true
		}
	}
	return false
}

func (r *run) addSources(view *store.View) {
	// A feature loses every tie with an earlier twin, unless that one must wait for its parents.
	list := view.Distinct
	if r.Parents != nil {
		list = view.All
	}
	r.sources = []*source{{view: view, list: list()}}
	if r.Shuffle != nil {
		r.sources = append(r.sources, &source{view: view.Shuffled(r.Shuffle), list: list()})
	}
	count := len(r.sources) * list().Len()
	if r.whole = r.Parents != nil || 2*poolSize(count) >= count; r.whole {
		var all []Candidate
		for k := range r.sources {
			for _, id := range list().IDs() {
				all = append(all, candidate(k, id))
			}
		}
		r.setPool(all)
	}
}

// Follow tests the given features in order, each given those before it. One that is not among the view's
// Features, or is collinear with the model, gets a p-value of 1.
func Follow(view *store.View, null *glm.Null, ids []int32) (logP []float64) {
	m := newModel(null)
	for _, id := range ids {
		if m.null.Freedom(m.size()) < 2 {
			break
		}
		var trial trial
		if _, varies := slices.BinarySearch(view.Features, id); varies {
			x := view.Predictor(id)
			trial = m.try(&x)
		}
		if trial.collinear() {
			logP = append(logP, 0)
			continue
		}
		step, end := m.add(trial)
		if logP = append(logP, step.LogP); end != Enough {
			break
		}
	}
	return logP
}
