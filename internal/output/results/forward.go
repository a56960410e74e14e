package results

import (
	"context"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"widesel/forward"
	"widesel/internal/engine/setup"
	"widesel/internal/output/words"
	"widesel/model"
)

// Forward is one trait's sequence, with the rule's choice.
type Forward struct {
	*forward.Result
	Settings forward.Settings
	// Saved is the chosen model, and SavedBag the average over bootstrap samples, if there were any.
	Saved, SavedBag *model.Model
	// Effects are those of the Model's Terms.
	Effects Effects
	// Marginals weighs each feature as the first step does.
	Marginals func(context.Context) (setup.Marginals, error)
}

type forwardResult struct {
	*Trait
	Forward
	names names
}

// ForForward presents a sequence, and adds it to the trait's record.
func ForForward(t *Trait, fit Forward) *Output {
	r := &forwardResult{Trait: t, Forward: fit}
	r.nameTerms()
	t.Record.Sequence = r.record()
	t.recordTails(fit.TailChoice)
	v := r.verdict()
	t.recordLoci(v.noise, func(feature int) float64 {
		return r.noiseUpTo(slices.IndexFunc(r.Steps, func(s forward.Step) bool { return alone(s.Term) == int32(feature) }))
	})
	o := &Output{Warnings: r.warnings(), Files: r.files(), trait: t, names: r.names, verdict: v, method: "forward selection", findings: r.summary(), fillPage: r.fillPage}
	return o.complete(r.selected())
}

// selected returns the features that are kept, with −1 for a product.
func (r *forwardResult) selected() (ids []int32) {
	for _, c := range r.Model.Terms {
		ids = append(ids, alone(c.Term))
	}
	return ids
}

// noiseUpTo expects as much noise as there are candidates that would, by chance, reach the largest p-value up to a step.
func (r *forwardResult) noiseUpTo(k int) float64 {
	return float64(max(1, r.Evidence.Candidates-r.Size)) * r.Steps[k].MonotoneP
}

func (r *forwardResult) verdict() verdict {
	v := verdict{noun: "feature", selected: r.Size}
	if r.Settings.Quadratic {
		v.noun = "term"
	}
	if r.Size > 0 {
		v.noise = min(r.noiseUpTo(r.Size-1), float64(r.Size))
		return v
	}
	for k, step := range r.Steps[:min(len(r.Steps), mostMisses)] {
		v.misses = append(v.misses, miss{alone(step.Term), r.name(step.Term), r.entryRate(k)})
	}
	return v
}

// entryRate returns the least target at which the rule keeps a step. For a rule without one, or that needs resampling, it is the FSR.
func (r *forwardResult) entryRate(k int) float64 {
	stopping := r.Settings.Stopping
	if _, err := stopping.Decide(r.Evidence); err != nil || !r.hasTarget() {
		return r.Steps[k].FSR
	}
	const grid = 2000
	return float64(1+sort.Search(grid-1, func(at int) bool {
		stopping.Target = float64(1+at) / grid
		d, _ := stopping.Decide(r.Evidence)
		return d.Size > k
	})) / grid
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

// effectRows names the effects, in the order of entry.
func (r *forwardResult) effectRows() effectRows {
	rows := effectRows{Trait: r.Trait, Effects: r.Effects, how: togetherNote}
	for k, c := range r.Model.Terms {
		rows.add(r.name(c.Term), r.Effects.Selected[k])
	}
	return rows.withCovariates(r.names)
}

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
	Sigma        estimate `json:"sigma,omitempty"`
	PToEnter     estimate `json:"p_to_enter,omitempty"`
	FVRThreshold float64  `json:"fvr_threshold,omitempty"`
	PIE          *float64 `json:"pie,omitempty"`
}

var sequenceEnds = map[forward.End]string{forward.Decided: "decided", forward.Exhausted: "exhausted", forward.NoFreedom: "no_freedom",
	forward.PerfectFit: "perfect_fit", forward.Separated: "separated", forward.StepLimit: "step_limit", forward.OutOfMemory: "memory"}

func (r *forwardResult) record() *sequenceRecord {
	s, m := r.Settings, r.Evidence.Candidates
	rec := &sequenceRecord{
		Candidates:   m,
		Steps:        len(r.Steps),
		End:          sequenceEnds[r.End],
		EndReason:    r.End.String(),
		Rule:         s.Rule,
		Selected:     r.Size,
		Decided:      r.Final,
		Sigma:        estimate(r.Sigma),
		FVRThreshold: r.Threshold,
	}
	if s.Rule == forward.FSR {
		rec.PToEnter = estimate(min(1, s.Target*float64(1+r.Size)/float64(max(1, m-r.Size))))
	}
	if isFinite(r.PIE) {
		rec.PIE = &r.PIE
	}
	return rec
}

func (r *forwardResult) warnings() (w warnings) {
	s, rec := r.Settings, r.Record.Sequence
	switch {
	case r.End == forward.Separated:
		w.addf("%s separates the outcomes completely at step %d. It has no finite estimate, so the sequence ends without it",
			words.Printable(r.name(r.Separator)), rec.Steps+1)
	case r.End == forward.OutOfMemory:
		w.addf("the sequence ends after %s for lack of memory; raise --memory", words.Count(rec.Steps, "step"))
	case !r.Final && r.End == forward.StepLimit:
		w.addf("the sequence ended before %s decided, so the selection may be too small; raise --steps", s.Rule)
	case 2*r.Size > r.Record.Samples && rec.Candidates > r.Size:
		w.addf("%s keeps %d steps for %d samples, so it is probably fitting noise; with this many candidates use msfdr, or give --sigma",
			s.Rule, r.Size, r.Record.Samples)
	case !r.Final:
		w.addf("the sequence ended before %s decided: %s", s.Rule, rec.EndReason)
	}
	if k := slices.IndexFunc(r.Steps, func(s forward.Step) bool { return s.Diverges }); k >= 0 {
		w.addf("from step %d (%s) on a few samples are fitted perfectly, so some coefficient has no finite estimate",
			k+1, words.Printable(r.name(r.Steps[k].Term)))
	}
	if r.Unfit > 0 {
		w.addf("%d of the splits or bootstrap samples have no finite fit, and are left out", r.Unfit)
	}
	if r.Bag != nil && floats.Sum(r.Bag.Frequency) > float64(3*r.Size+5) {
		w.addf("bootstrap samples keep %.0f terms on average, and the data %d. Their repeated rows make noise look real, so do not trust the average",
			floats.Sum(r.Bag.Frequency), r.Size)
	}
	return w
}
