package run

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/job/work"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
	"widesel/lasso"
	"widesel/mfdr"
)

// Lasso is the method of penalised paths.
type Lasso struct {
	mfdr.Settings
	// Penalty is one of Penalties. It overrides Path.Penalty.
	Penalty string
	// Folds is the number for cross-validation, or 0. A trait may bring its own.
	Folds int
	// Select is what chooses the step: "mfdr", "cv" or "cv1se".
	Select string
}

// Penalties are the names of the penalties, in the order of their values.
var Penalties = []string{"lasso", "mcp", "scad"}

// pathRecord is a path's part of run.json.
type pathRecord struct {
	Steps     int     `json:"steps"`
	End       string  `json:"end"`
	EndReason string  `json:"end_reason"`
	LambdaMax float64 `json:"lambda_max"`
	// LastSelected is the number of features at the last step.
	LastSelected int `json:"last_selected"`
	choiceRecord
	// ChosenBy is "mfdr", "mfdr_perm", "cv" or "cv1se".
	ChosenBy string `json:"chosen_by"`
	// CV and CV1SE are the choices of cross-validation, whatever made the selection.
	CV    *choiceRecord `json:"cv,omitempty"`
	CV1SE *choiceRecord `json:"cv1se,omitempty"`
}

// choiceRecord is a chosen step, with its rate by permutation if there is one.
type choiceRecord struct {
	// Step counts from 1, and is 0 if no step qualifies.
	Step     int     `json:"chosen_step"`
	Selected int     `json:"selected"`
	EF       float64 `json:"ef"`
	MFDR     float64 `json:"mfdr"`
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

// lassoResult is one trait's path.
type lassoResult struct {
	*trait
	*mfdr.Result
	method *Lasso
	cv     *lasso.CV
	chosen *lasso.Step
	local  []mfdr.Local // of the chosen features
	names  names
}

func (*Lasso) featureBytes() int64 { return 120 }

func (l *Lasso) analyse(ctx context.Context, t *trait) (string, error) {
	if err := t.checkTotal(l.TotalFeatures); err != nil {
		return "", err
	}
	r := &lassoResult{trait: t, method: l}
	if err := r.fit(ctx); err != nil || t.run.sharded() {
		return "", err
	}
	r.note()
	r.nameSelections()
	return r.summary(), t.stageResults(ctx, l.Penalty+" path", func() { r.stageFiles(ctx) }, func(p *page.Page) error { return r.fillPage(ctx, p) })
}

func (r *lassoResult) fit(ctx context.Context) error {
	defer r.record.Seconds.time("fit")()
	x, data := r.data()
	folds, err := r.folds(data)
	if err != nil {
		return err
	}
	s := r.method.Settings
	s.Path.Threads, s.Path.Penalty = r.run.threads, lasso.Penalty(slices.Index(Penalties, r.method.Penalty))
	s.Seed, s.FullPath, s.Progress = r.seed(), s.FullPath || folds != nil, r.progress("shuffles")
	s.Path.Stop = func(_ context.Context, path *lasso.Path) (int, error) {
		r.progress("path")(len(path.Steps), cmp.Or(len(s.Path.Lambdas), s.Path.Steps))
		return 0, nil
	}
	if r.Result, err = mfdr.Fit(ctx, x, data, s); err != nil {
		return err
	}
	if folds != nil {
		r.cv, err = lasso.CrossValidate(ctx, r.Path, lasso.CVSettings{Folds: folds, Threads: r.run.threads, Progress: r.progress("folds")})
		if err != nil {
			return err
		}
	}
	if work.Partial(ctx) {
		return nil
	}
	switch r.method.Select {
	case "cv":
		r.Chosen = r.cv.Best
	case "cv1se":
		r.Chosen = r.cv.OneSE
	}
	if r.chosen = &r.Path.Null; r.Chosen >= 0 {
		r.chosen = &r.Path.Steps[r.Chosen]
		r.local, err = r.Local(ctx, r.Chosen)
	}
	return err
}

// folds returns each sample's fold, or nil without cross-validation.
func (r *lassoResult) folds(data family.Trait) ([]int, error) {
	wanted := r.method.Folds
	if r.Folds == nil {
		if wanted == 0 {
			return nil, nil
		}
		return lasso.Folds(data, wanted, r.seed())
	}
	switch given := slices.Max(r.Folds) + 1; {
	case given < 2:
		return nil, fmt.Errorf("column %q (--cv-folds) puts all its samples in one fold: give at least 2", r.run.Study.Folds)
	case wanted > 0 && wanted != given:
		return nil, fmt.Errorf("--cv is %d, but column %q (--cv-folds) has %d folds: leave out --cv", wanted, r.run.Study.Folds, given)
	}
	return r.Folds, nil
}

func (r *lassoResult) choice(index int) *choiceRecord {
	if index < 0 {
		return new(choiceRecord)
	}
	return &choiceRecord{index + 1, len(r.Path.Steps[index].Selected), r.Rate(index).EF, r.Rate(index).MFDR}
}

// note records how the path ended, and warns of what matters.
func (r *lassoResult) note() {
	path, end := r.Path, ends[r.Path.End]
	rec := &pathRecord{Steps: len(path.Steps), End: end.name, EndReason: path.End.String(), LambdaMax: path.LambdaMax,
		LastSelected: len(path.Steps[len(path.Steps)-1].Selected), choiceRecord: *r.choice(r.Chosen), ChosenBy: r.method.Select}
	r.record.Path = rec
	if path.End == lasso.Stopped {
		rec.EndReason = "five steps in a row selected mostly noise"
	}
	if rec.ChosenBy == "mfdr" && r.Permuted != nil {
		rec.ChosenBy = "mfdr_perm"
	}
	switch {
	case r.Chosen == len(path.Steps)-1 && rec.Selected < r.record.Features:
		r.warnf("the last step was chosen, so the path may have ended too soon (%s); %s", rec.EndReason, end.remedy)
	case path.End == lasso.OutOfMemory:
		r.warnf("step %d needs more memory, so the path ends before it; %s", rec.Steps+1, end.remedy)
	case path.End == lasso.NotConverged:
		r.warnf("step %d did not converge, so the path ends before it; %s", rec.Steps+1, end.remedy)
	}
	if len(r.local) > 0 && math.IsNaN(r.local[0].Z) {
		r.warnf("the chosen step leaves no degrees of freedom, so z and local mfdr need --sigma")
	}
	unconverged := func(count int, noun string) {
		if count > 0 {
			r.warnf("the path of %s stopped at a step that did not converge, and its last fit stands in for the later steps; %s",
				words.Count(count, noun), ends[lasso.NotConverged].remedy)
		}
	}
	unconverged(r.Unconverged, "shuffle")
	if r.cv != nil {
		rec.CV, rec.CV1SE = r.choice(r.cv.Best), r.choice(r.cv.OneSE)
		unconverged(r.cv.Unconverged, "fold")
	}
}
