package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/forward"
	"widesel/ingest"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/mixed"
	"widesel/screen"
	"widesel/split"
)

// goProgram does through the Go API what a draw's command does.
type goProgram struct {
	dir, command string

	// These are set by the flags.
	trait                   ingest.TraitSettings
	mixed                   mixed.Settings
	loci                    loci.Settings
	mfdr                    mfdr.Settings
	forward                 forward.Settings
	tails                   family.Tails
	seed                    uint64
	screenTarget            float64
	countLoci               bool
	chooser                 string
	folds, patience, splits int
	foldOf                  func(row int) int

	// x and y are what is fitted: the design's own, unless the heritability is given.
	design  *ingest.Design
	x       *matrix.View
	y       family.Trait
	linkage *loci.Map

	// selected has the IDs of the answer. columns has the numbers behind it, which show a wrong seed or setting
	// even if the answer is the same.
	selected []string
	columns  map[tableColumn][]float64
}

type tableColumn struct{ table, column string }

func newGoProgram(d *draw, dir string) *goProgram {
	p := &goProgram{dir: dir, command: d.command, seed: 1, screenTarget: 0.05, chooser: "mfdr", columns: map[tableColumn][]float64{}}
	p.trait.File = filepath.Join(dir, "traits.tsv")
	for _, e := range d.entries() {
		if e.set != nil {
			e.set(p, d.flags[e.name])
		}
	}
	return p
}

// note adds values to the end of a column.
func (p *goProgram) note(table, column string, values ...float64) {
	key := tableColumn{table, column}
	p.columns[key] = append(p.columns[key], values...)
}

func (p *goProgram) run(ctx context.Context, file string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	data, err := ingest.Open(ctx, []string{filepath.Join(p.dir, file)}, ingest.Settings{})
	if err != nil {
		return err
	}
	defer data.Close()
	if err := p.prepare(ctx, data); err != nil {
		return err
	}
	switch p.command {
	case "lasso":
		return p.runLasso(ctx)
	case "forward":
		return p.runForward(ctx)
	}
	return p.runScreen(ctx)
}

func (p *goProgram) prepare(ctx context.Context, data *ingest.Data) (err error) {
	p.trait.Seed = p.seed
	if p.design, err = data.Design(ctx, p.trait); err != nil {
		return err
	}
	p.x, p.y = p.design.X, p.design.Trait
	if p.mixed.Fixed {
		m, err := mixed.Whiten(ctx, p.x, p.y, p.design.Kinship, p.mixed)
		if err != nil {
			return err
		}
		p.x, p.y = m.X, m.Trait
	}
	p.loci.Place = func(j int) (string, int64) { return data.Feature(j).Chrom, data.Feature(j).Pos }
	p.linkage, err = loci.NewMap(p.design.X, p.loci)
	return err
}

func (p *goProgram) runLasso(ctx context.Context) error {
	folds, err := p.assignFolds()
	if err != nil {
		return err
	}
	var byHoldout, byFolds *lasso.Validation
	if held := p.design.HeldOut; held != nil {
		byHoldout = lasso.ByHoldout(held.Rows, held.Trait, p.patience)
	}
	s := p.mfdr
	s.Seed, s.Tails, s.Loci, s.CountLoci = p.seed, p.tails, p.linkage, p.countLoci
	switch {
	case s.FullPath:
	case p.chooser == "holdout", p.patience > 0 && folds == nil:
		s.Path.Stop = byHoldout.Stop
	case p.patience > 0:
		byFolds = lasso.ByFolds(lasso.CVSettings{Folds: folds}, p.patience)
		s.Path.Stop = byFolds.Stop
	}
	s.ThroughNoise = folds != nil || s.Path.Stop != nil || p.chooser != "mfdr"
	fit, err := mfdr.Fit(ctx, p.x, p.y, s)
	if err != nil {
		return err
	}
	for k, step := range fit.Path.Steps {
		p.note("path", "lambda", step.Lambda)
		p.note("path", "mfdr", fit.Rates[k].MFDR)
		if fit.Permuted != nil {
			p.note("path", "mfdr_perm", fit.Permuted[k].MFDR)
		}
	}

	choices := map[string]int{"mfdr": fit.Chosen}
	for name, criterion := range map[string]lasso.Criterion{"aic": lasso.AIC, "bic": lasso.BIC, "ebic": lasso.EBIC} {
		choices[name] = floats.MinIdx(fit.Path.Criteria(criterion, s.TotalFeatures))
	}
	if folds != nil {
		var cv *lasso.CV
		if byFolds != nil {
			cv, err = byFolds.Result(ctx, fit.Path)
		} else {
			cv, err = lasso.CrossValidate(ctx, fit.Path, lasso.CVSettings{Folds: folds})
		}
		if err != nil {
			return err
		}
		choices["cv"], choices["cv1se"] = cv.Best, cv.OneSE
		p.note("path", "cv_error", cv.Error...)
	}
	if byHoldout != nil {
		held, err := byHoldout.Result(ctx, fit.Path)
		if err != nil {
			return err
		}
		choices["holdout"] = held.Best
		p.note("path", "holdout_error", held.Error...)
	}
	if chosen := choices[p.chooser]; chosen >= 0 {
		for _, c := range fit.Path.Steps[chosen].Selected {
			p.selected = append(p.selected, p.design.Feature(c.Feature).ID)
		}
	}
	return p.runSplits(ctx)
}

// assignFolds returns nil without cross-validation.
func (p *goProgram) assignFolds() (folds []int, _ error) {
	if p.folds > 0 {
		return lasso.Folds(p.design.Trait, p.folds, p.seed)
	}
	if p.foldOf != nil {
		for _, row := range opaque.Get(p.design.X).Rows {
			folds = append(folds, p.foldOf(int(row)))
		}
	}
	return folds, nil
}

func (p *goProgram) runSplits(ctx context.Context) error {
	if p.splits == 0 {
		return nil
	}
	path := p.mfdr.Path
	fit, err := split.Fit(ctx, p.x, p.y, split.Settings{Splits: p.splits, Penalty: path.Penalty, Alpha: path.Alpha, Gamma: path.Gamma, Tails: p.tails, Seed: p.seed})
	if err != nil {
		return err
	}
	for _, test := range fit.Tests {
		p.note("split", "p", test.P)
		p.note("split", "q", test.Q)
	}
	return nil
}

func (p *goProgram) runForward(ctx context.Context) error {
	s := p.forward
	s.Seed, s.Tails = p.seed, p.tails
	if p.countLoci {
		s.Loci = p.linkage
	}
	fit, err := forward.Fit(ctx, p.x, p.y, s)
	if err != nil {
		return err
	}
	for _, term := range fit.Model.Terms {
		id := p.design.Feature(term.Feature).ID
		switch {
		case term.Times == term.Feature:
			id += "^2"
		case term.Times >= 0:
			id += ":" + p.design.Feature(term.Times).ID
		}
		p.selected = append(p.selected, id)
	}
	for _, step := range fit.Steps {
		p.note("steps", "p", step.P)
		p.note("steps", "fsr", step.FSR)
		if !math.IsNaN(fit.Steps[0].FVR) {
			p.note("steps", "fvr", step.FVR)
		}
	}
	if fit.Bag != nil {
		slices.Sort(fit.Bag.Frequency)
		slices.Reverse(fit.Bag.Frequency)
		p.note("bag", "frequency", fit.Bag.Frequency...)
	}
	return nil
}

func (p *goProgram) runScreen(ctx context.Context) error {
	fit, err := screen.Fit(ctx, p.x, p.y, screen.Settings{Tails: p.tails})
	if err != nil {
		return err
	}
	var kept []screen.Test
	for _, test := range fit.Tests {
		p.note("assoc", "p", math.Exp(test.LogP))
		if test.Q <= p.screenTarget {
			kept = append(kept, test)
		}
	}
	if p.countLoci {
		kept, err = screen.AmongLoci(ctx, fit.Tests, p.linkage, p.screenTarget, 0)
	}
	for _, test := range kept {
		p.selected = append(p.selected, p.design.Feature(test.Feature).ID)
	}
	return err
}
