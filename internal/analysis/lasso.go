package analysis

import (
	"cmp"
	"context"
	"fmt"

	"widesel/lasso"
	"widesel/mfdr"
)

// Lasso is the method of penalised paths.
type Lasso struct {
	mfdr.Settings
	// Penalty is one of Penalties. It overrides Path.Penalty.
	Penalty string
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
	// ChosenStep counts from 1, and is 0 if no step qualifies.
	ChosenStep int     `json:"chosen_step"`
	Selected   int     `json:"selected"`
	EF         float64 `json:"ef"`
	MFDR       float64 `json:"mfdr"`
}

// ends gives each end of a path its name in run.json, and the way to get past it.
var ends = map[lasso.End]struct{ name, remedy string }{
	lasso.GridDone:        {"grid", "extend the grid with a smaller --lambda-min-ratio or --lambda"},
	lasso.TooManyFeatures: {"max_features", "raise --max-features"},
	lasso.Saturated:       {"saturated", "a finer grid (--nlambda) goes nearer to saturation"},
	lasso.NotConverged:    {"not_converged", "try a larger --tol, a finer grid (--nlambda) or, for mcp and scad, a larger --gamma"},
	lasso.Stopped:         {"noise", "use --full-path"},
}

// lassoResult is one trait's path.
type lassoResult struct {
	*trait
	*mfdr.Result
	method *Lasso
	chosen *lasso.Step
	names  names
}

func (l *Lasso) analyse(ctx context.Context, t *trait) (string, error) {
	if p := t.record.Features; l.TotalFeatures > 0 && l.TotalFeatures < p {
		return "", fmt.Errorf("--total-features is %d, but %d features are fitted: give the number that they were chosen from", l.TotalFeatures, p)
	}
	fit, err := l.fit(ctx, t)
	if err != nil {
		return "", err
	}
	defer t.record.Seconds.time("write")()
	r := &lassoResult{trait: t, Result: fit, method: l, chosen: &fit.Path.Null}
	if fit.Chosen >= 0 {
		r.chosen = &fit.Path.Steps[fit.Chosen]
	}
	r.note()
	r.stageFiles()
	return r.summary(), nil
}

func (l *Lasso) fit(ctx context.Context, t *trait) (*mfdr.Result, error) {
	defer t.record.Seconds.time("fit")()
	s := l.Settings
	s.Path.Threads = t.run.threads
	for p, name := range Penalties {
		if name == l.Penalty {
			s.Path.Penalty = lasso.Penalty(p)
		}
	}
	s.Path.Stop = func(_ context.Context, path *lasso.Path) (int, error) {
		t.run.console.Progress(t.label()+": path", len(path.Steps), cmp.Or(len(s.Path.Lambdas), s.Path.Steps))
		return 0, nil
	}
	x, data := t.data()
	return mfdr.Fit(ctx, x, data, s)
}

// note records how the path ended, and warns if that matters.
func (r *lassoResult) note() {
	path, end := r.Path, ends[r.Path.End]
	rec := &pathRecord{Steps: len(path.Steps), End: end.name, EndReason: path.End.String(), LambdaMax: path.LambdaMax,
		LastSelected: len(path.Steps[len(path.Steps)-1].Selected), ChosenStep: r.Chosen + 1, Selected: len(r.chosen.Selected)}
	if path.End == lasso.Stopped {
		rec.EndReason = "five steps in a row selected mostly noise"
	}
	if r.Chosen >= 0 {
		rec.EF, rec.MFDR = r.Rates[r.Chosen].EF, r.Rates[r.Chosen].MFDR
	}
	r.record.Path = rec
	switch {
	case r.Chosen == len(path.Steps)-1 && rec.Selected < r.record.Features:
		r.warnf("the last step was chosen, so the path may have ended too soon (%s); %s", rec.EndReason, end.remedy)
	case path.End == lasso.NotConverged:
		r.warnf("step %d did not converge, so the path ends before it; %s", rec.Steps+1, end.remedy)
	}
}
