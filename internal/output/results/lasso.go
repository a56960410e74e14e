package results

import (
	"math"

	"widesel/internal/output/words"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/model"
	"widesel/split"
)

// Lasso is one trait's path, with the step that was chosen.
type Lasso struct {
	*mfdr.Result
	Settings mfdr.Settings
	// Penalty names it, and Select is what chose the step, as --select does.
	Penalty, Select string
	// ByRate is the step that the target rate chooses, whatever made the selection, or −1.
	ByRate int
	// CV is nil without cross-validation, and Holdout without samples that are held out. HeldOut is their number.
	CV, Holdout *lasso.CV
	HeldOut     int
	// Patient reports that the path was to end a few steps after its least held-out error.
	Patient bool
	// Criteria has each step's information criterion, if one chose the step.
	Criteria []float64
	// Step is the chosen one, or the path's Null if none qualifies. Locals has an entry for each of its Selected.
	Step   *lasso.Step
	Locals []mfdr.Local
	Model  *model.Model
	// Effects are those of the step's Selected. Intervals is nil unless they were asked for.
	Effects   Effects
	Intervals []lasso.Interval
	// Split is nil unless the samples were split, Splits times.
	Split  *split.Result
	Splits int
	// Convex is nil for the lasso, and may be shorter than the path.
	Convex []bool
}

type lassoResult struct {
	*Trait
	Lasso
	names names
}

// ForLasso presents a path, and adds it to the trait's record.
func ForLasso(t *Trait, fit Lasso) *Output {
	r := &lassoResult{Trait: t, Lasso: fit}
	named := r.everSelected()
	for _, in := range fit.Intervals {
		named = append(named, int32(in.Feature))
	}
	if fit.Split != nil {
		named = append(named, t.View.Features...)
	}
	r.names = r.nameFeatures(named)
	r.recordSplits()
	t.Record.Path = r.record()
	if !r.isAdaptive() {
		t.recordTails(fit.TailChoice)
	}
	t.recordLoci(r.noiseAmongLoci(r.Chosen), r.noiseAtEntry)
	o := &Output{Warnings: r.warnings(), Files: r.files(), trait: t, names: r.names, verdict: r.verdict(), method: r.pathName() + " path",
		findings: r.summary(), fillPage: r.fillPage}
	return o.complete(r.strongestFirst())
}

// noiseAtEntry gives, for a selected feature, the expected noise at the step since which it has been selected.
func (r *lassoResult) noiseAtEntry(feature int) float64 {
	k := r.Chosen
	for k > 0 && betaOf(r.Path.Steps[k-1].Selected, int32(feature)) != 0 {
		k--
	}
	return r.noiseAmongLoci(k)
}

// noiseAmongLoci returns the number of false loci that are expected at a step.
func (r *lassoResult) noiseAmongLoci(k int) float64 {
	if k >= 0 && k < len(r.Result.Loci) {
		return r.Result.Loci[k].EF
	}
	return float64(r.choice(k).EF)
}

// decidingRate returns the rate of a step that the target is for.
func (r *lassoResult) decidingRate(k int) float64 {
	if r.Settings.CountLoci {
		return r.Result.Loci[k].MFDR
	}
	return r.Rate(k).MFDR
}

func (r *lassoResult) pathName() string {
	if r.isAdaptive() {
		return "adaptive " + r.Penalty
	}
	return r.Penalty
}

// isAdaptive reports whether the penalties depend on the trait. The path then has no rates.
func (r *lassoResult) isAdaptive() bool { return r.Settings.Path.Adaptive }

// pastTarget reports whether a step's rate is above the target, or unknown.
func (r *lassoResult) pastTarget(k int) bool {
	return k >= 0 && !(r.decidingRate(k) <= r.Settings.Target)
}

func (r *lassoResult) verdict() verdict {
	rec := r.Record.Path
	v := verdict{noun: "feature", selected: rec.Selected, noise: float64(rec.EF), forPrediction: r.pastTarget(r.Chosen)}
	if v.selected > 0 || r.isAdaptive() {
		return v
	}
	first, _ := r.firstToEnter(mostMisses, nil)
	for _, id := range first {
		m := miss{id, r.names.of(id), 1}
		for k, step := range r.Path.Steps {
			if betaOf(step.Selected, id) != 0 {
				m.rate = min(m.rate, r.decidingRate(k))
			}
		}
		v.misses = append(v.misses, m)
	}
	return v
}

func (r *lassoResult) strongestFirst() []int32 {
	ids := make([]int32, len(r.Locals))
	for k, at := range r.byEvidence() {
		ids[k] = int32(r.Step.Selected[at].Feature)
	}
	return ids
}

// everSelected returns the features that any step has.
func (r *lassoResult) everSelected() (ids []int32) {
	seen := make([]bool, r.Features.Len())
	for _, step := range r.Path.Steps {
		for _, c := range step.Selected {
			if !seen[c.Feature] {
				seen[c.Feature] = true
				ids = append(ids, int32(c.Feature))
			}
		}
	}
	return ids
}

// byEvidence returns the places of the selected features, the strongest first.
func (r *lassoResult) byEvidence() []int {
	return largestFirst(len(r.Locals), func(k int) float64 { return math.Abs(r.Locals[k].Z) })
}

// effectRows names the effects, the strongest feature first.
func (r *lassoResult) effectRows() effectRows {
	rows := effectRows{Trait: r.Trait, Effects: r.Effects, how: togetherNote}
	for _, k := range r.byEvidence() {
		rows.add(r.names.of(int32(r.Step.Selected[k].Feature)), r.Effects.Selected[k])
	}
	return rows.withCovariates(r.names)
}

// pathRecord is a path's part of run.json.
type pathRecord struct {
	Steps     int      `json:"steps"`
	End       string   `json:"end"`
	EndReason string   `json:"end_reason"`
	LambdaMax estimate `json:"lambda_max"`
	// LastSelected is the number of features at the last step.
	LastSelected int `json:"last_selected"`
	// Balanced reports that penalty factors were raised for the features with wide tails.
	Balanced bool `json:"balanced,omitempty"`
	choiceRecord
	// ChosenBy is "mfdr_perm", or a word of --select.
	ChosenBy string `json:"chosen_by"`
	// CV and CV1SE are the choices of cross-validation, whatever made the selection.
	CV    *choiceRecord `json:"cv,omitempty"`
	CV1SE *choiceRecord `json:"cv1se,omitempty"`
	// Holdout is the step that predicts the HeldOut samples best.
	Holdout *choiceRecord `json:"holdout,omitempty"`
	HeldOut int           `json:"held_out,omitempty"`
}

// choiceRecord is a chosen step, with its rate by permutation if there is one.
type choiceRecord struct {
	// Step counts from 1, and is 0 if no step qualifies.
	Step     int      `json:"chosen_step"`
	Selected int      `json:"selected"`
	EF       estimate `json:"ef"`
	MFDR     estimate `json:"mfdr"`
}

// ends gives each end of a path its name in run.json, and the way to get past it.
var ends = map[lasso.End]struct{ name, remedy string }{
	lasso.GridDone:        {"grid", "extend the grid with a smaller --lambda-min-ratio or --lambda"},
	lasso.TooManyFeatures: {"max_features", "raise --max-features"},
	lasso.Saturated:       {"saturated", "a finer grid (--nlambda) goes nearer to saturation"},
	lasso.NotConverged:    {"not_converged", "try a larger --tol, a finer grid (--nlambda) or, for mcp and scad, a larger --gamma"},
	lasso.OutOfMemory:     {"memory", "raise --memory"},
	lasso.Stopped:         {"noise", "use --full-path"},
}

func (r *lassoResult) choice(index int) *choiceRecord {
	if index < 0 {
		return new(choiceRecord)
	}
	return &choiceRecord{index + 1, len(r.Path.Steps[index].Selected), estimate(r.Rate(index).EF), estimate(r.Rate(index).MFDR)}
}

func (r *lassoResult) record() *pathRecord {
	path := r.Path
	rec := &pathRecord{
		Steps:        len(path.Steps),
		End:          ends[path.End].name,
		EndReason:    path.End.String(),
		LambdaMax:    estimate(path.LambdaMax),
		LastSelected: len(path.Steps[len(path.Steps)-1].Selected),
		choiceRecord: *r.choice(r.Chosen),
		ChosenBy:     r.Select,
		Balanced:     r.Balanced,
	}
	switch {
	case path.End == lasso.Stopped && r.Patient:
		rec.End, rec.EndReason = "patience", "the held-out error has passed its least"
	case path.End == lasso.Stopped:
		rec.EndReason = "five steps in a row selected mostly noise"
	}
	if r.Holdout != nil {
		rec.Holdout, rec.HeldOut = r.choice(r.Holdout.Best), r.HeldOut
	}
	if rec.ChosenBy == "mfdr" && r.Permuted != nil {
		rec.ChosenBy = "mfdr_perm"
	}
	if r.CV != nil {
		rec.CV, rec.CV1SE = r.choice(r.CV.Best), r.choice(r.CV.OneSE)
	}
	return rec
}

func (r *lassoResult) warnings() (w warnings) {
	path, rec := r.Path, r.Record.Path
	end := ends[path.End]
	switch {
	case r.Chosen == len(path.Steps)-1 && rec.Selected < r.Record.Features:
		w.addf("the last step was chosen, so the path may have ended too soon (%s); %s", rec.EndReason, end.remedy)
	case path.End == lasso.OutOfMemory:
		w.addf("step %d needs more memory, so the path ends before it; %s", rec.Steps+1, end.remedy)
	case path.End == lasso.NotConverged:
		w.addf("step %d did not converge, so the path ends before it; %s", rec.Steps+1, end.remedy)
	}
	if len(r.Locals) > 0 && math.IsNaN(r.Locals[0].Z) {
		w.addf("the chosen step leaves no degrees of freedom, so z and local mfdr need --sigma")
	}
	unconverged := func(count int, noun string) {
		if count > 0 {
			w.addf("the path of %s stopped at a step that did not converge, and its last fit stands in for the later steps; %s",
				words.Count(count, noun), ends[lasso.NotConverged].remedy)
		}
	}
	if r.Split != nil && r.Split.Unfit > 0 {
		w.addf("in %d of the %d splits a half could not be fitted, so they give every feature a p-value of 1", r.Split.Unfit, r.Splits)
	}
	unconverged(r.Unconverged, "shuffle")
	if r.CV != nil {
		unconverged(r.CV.Unconverged, "fold")
	}
	return w
}
