package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/forward"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// Forward is the method of forward selection.
type Forward struct{ forward.Settings }

// sequenceRecord is a sequence's part of run.json.
type sequenceRecord struct {
	Candidates int          `json:"candidates"`
	Steps      int          `json:"steps"`
	End        string       `json:"end"`
	EndReason  string       `json:"end_reason"`
	Rule       forward.Rule `json:"rule"`
	Selected   int          `json:"selected"`
	// Decided is false if a longer sequence might have selected more.
	Decided      bool     `json:"decided"`
	Sigma        float64  `json:"sigma,omitempty"`
	PToEnter     float64  `json:"p_to_enter,omitempty"`
	FVRThreshold float64  `json:"fvr_threshold,omitempty"`
	PIE          *float64 `json:"pie,omitempty"`
}

var sequenceEnds = map[forward.End]string{forward.Decided: "decided", forward.Exhausted: "exhausted", forward.NoFreedom: "no_freedom",
	forward.PerfectFit: "perfect_fit", forward.Separated: "separated", forward.StepLimit: "step_limit", forward.OutOfMemory: "memory"}

// forwardResult is one trait's sequence.
type forwardResult struct {
	*trait
	*forward.Result
	method *Forward
	names  names
}

func (*Forward) featureBytes() int64 { return 140 }

func (f *Forward) analyse(ctx context.Context, t *trait) (string, error) {
	r := &forwardResult{trait: t, method: f}
	if err := r.fit(ctx); err != nil || t.run.sharded() {
		return "", err
	}
	r.nameTerms()
	r.note()
	return r.summary(), t.stageResults(ctx, "forward selection", r.stageFiles, func(p *page.Page) error { return r.fillPage(ctx, p) })
}

func (r *forwardResult) fit(ctx context.Context) (err error) {
	defer r.record.Seconds.time("fit")()
	s := r.method.Settings
	if err := r.checkTotal(s.TotalFeatures); err != nil {
		return err
	}
	s.Threads, s.Seed, s.Progress = r.run.threads, r.seed(), func(task string, done, total int) { r.progress(task)(done, total) }
	x, data := r.data()
	if r.Result, err = forward.Fit(ctx, x, data, s); errors.Is(err, forward.ErrNoVariance) {
		return fmt.Errorf("%w: use --stop first or, for a gaussian trait, give --sigma", err)
	}
	if err == nil && s.TotalFeatures > 0 && s.TotalFeatures < r.Evidence.Candidates {
		return fmt.Errorf("--total-features is %d, but --quadratic makes %d candidates: count the squares and products too", s.TotalFeatures, r.Evidence.Candidates)
	}
	return err
}

func (r *forwardResult) nameTerms() {
	var ids []int32
	add := func(t forward.Term) { ids = append(ids, int32(t.Feature), int32(max(t.Feature, t.Times))) }
	for _, step := range r.Steps {
		add(step.Term)
	}
	if r.End == forward.Separated {
		add(r.Separator)
	}
	if r.Bag != nil {
		for _, c := range r.Bag.Terms {
			add(c.Term)
		}
	}
	r.names = r.nameFeatures(ids)
}

func (r *forwardResult) name(t forward.Term) string {
	switch name := r.names.of(int32(t.Feature)); t.Times {
	case -1:
		return name
	case t.Feature:
		return name + "^2"
	default:
		return name + ":" + r.names.of(int32(t.Times))
	}
}

// note records how the sequence ended, and warns of what matters.
func (r *forwardResult) note() {
	s, m := r.method, r.Evidence.Candidates
	rec := &sequenceRecord{Candidates: m, Steps: len(r.Steps), End: sequenceEnds[r.End], EndReason: r.End.String(),
		Rule: s.Rule, Selected: r.Size, Decided: r.Final, Sigma: r.Sigma, FVRThreshold: r.Threshold}
	r.record.Sequence = rec
	if s.Rule == forward.FSR {
		rec.PToEnter = min(1, s.Target*float64(1+r.Size)/float64(max(1, m-r.Size)))
	}
	if !math.IsNaN(r.PIE) {
		rec.PIE = &r.PIE
	}
	switch {
	case r.End == forward.Separated:
		r.warnf("%s separates the outcomes completely at step %d. It has no finite estimate, so the sequence ends without it",
			words.Printable(r.name(r.Separator)), rec.Steps+1)
	case r.End == forward.OutOfMemory:
		r.warnf("the sequence ends after %s for lack of memory; raise --memory", words.Count(rec.Steps, "step"))
	case !r.Final && r.End == forward.StepLimit:
		r.warnf("the sequence ended before %s decided, so the selection may be too small; raise --steps", s.Rule)
	case 2*r.Size > r.record.Samples && m > r.Size:
		r.warnf("%s keeps %d steps for %d samples, so it is probably fitting noise; with this many candidates use msfdr, or give --sigma",
			s.Rule, r.Size, r.record.Samples)
	case !r.Final:
		r.warnf("the sequence ended before %s decided: %s", s.Rule, rec.EndReason)
	}
	if k := slices.IndexFunc(r.Steps, func(s forward.Step) bool { return s.Diverges }); k >= 0 {
		r.warnf("from step %d (%s) on a few samples are fitted perfectly, so some coefficient has no finite estimate",
			k+1, words.Printable(r.name(r.Steps[k].Term)))
	}
	if r.Unfit > 0 {
		r.warnf("%d of the splits or bootstrap samples have no finite fit, and are left out", r.Unfit)
	}
	if r.Bag != nil && floats.Sum(r.Bag.Frequency) > float64(3*r.Size+5) {
		r.warnf("bootstrap samples keep %.0f terms on average, and the data %d. Their repeated rows make noise look real, so do not trust the average",
			floats.Sum(r.Bag.Frequency), r.Size)
	}
}
