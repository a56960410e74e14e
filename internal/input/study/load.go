package study

import (
	"context"
	"errors"
	"slices"

	"widesel/family"
	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
)

// loader holds what is needed only while loading.
type loader struct {
	*Study
	opt          Options
	pheno, covar *table // nil if not given
	roles        roles
	used         []*table // the tables that have a column with a role
}

// Load reads the inputs, matches their samples and checks all that the traits share.
func Load(ctx context.Context, opt Options) (_ *Study, err error) {
	if opt.Outcome == family.Cox && opt.Event == "" {
		return nil, errors.New("a survival trait needs --event NAME, the column that says whether each time ended in the event")
	}
	if opt.PhenoNames, err = expandNames(opt.PhenoNames); err != nil {
		return nil, err
	}
	if opt.CovarNames, err = expandNames(opt.CovarNames); err != nil {
		return nil, err
	}
	return load(ctx, opt, (*loader).prepare)
}

// load reads the inputs, and has prepare make a study of them.
func load(ctx context.Context, opt Options, prepare func(*loader) error) (*Study, error) {
	s := &Study{outcome: opt.Outcome, normalTails: opt.NormalTails, messages: messages{opt.Log, opt.Warn}, missing: dataset.NewMissing(opt.Read.Missing...)}
	tables := slices.DeleteFunc(slices.Concat(opt.Data, []string{opt.Pheno, opt.Covar}), isEmpty)
	s.Inputs = slices.DeleteFunc(slices.Concat(source.Files(tables), []string{opt.Read.SampleFile}, opt.Files(), []string{opt.PenaltyFactor}), isEmpty)
	l := &loader{Study: s, opt: opt, roles: roles{names: map[string]bool{}}}
	if err := l.read(ctx); err != nil {
		return nil, err
	}
	if err := prepare(l); err != nil {
		if opt.Set == nil {
			s.Set.Close()
		}
		return nil, err
	}
	return s, nil
}

func isEmpty(s string) bool { return s == "" }

// read opens the files. The tables come first: they are small, and their IDs show which way round DATA is.
func (l *loader) read(ctx context.Context) (err error) {
	opt := l.opt.Read
	if opt.Warn == nil {
		opt.Warn = l.warn
	}
	opt.NotIDs = slices.DeleteFunc(slices.Concat(opt.NotIDs, l.opt.PhenoNames, l.opt.CovarNames, []string{l.opt.Event, l.opt.Folds}), isEmpty)
	opt.Ignore = l.opt.Ignore
	if l.pheno, err = readTable(ctx, l.opt.Pheno, opt); err != nil {
		return err
	}
	if l.opt.Covar == l.opt.Pheno {
		l.covar = l.pheno
	} else if l.covar, err = readTable(ctx, l.opt.Covar, opt); err != nil {
		return err
	}
	if known := present(l.pheno, l.covar); len(known) > 0 {
		opt.KnownIDs = known[0].knownIDs()
	} else if !l.opt.ListsSamples() {
		// Only when no IDs are needed may --ignore take away the column that would have held them.
		opt.NotIDs = append(opt.NotIDs, l.opt.Ignore...)
	}
	if l.Set = l.opt.Set; l.Set != nil {
		return nil
	}
	if l.Set, err = source.Open(ctx, l.opt.Data, opt); err != nil {
		return err
	}
	if opt.Wanted == nil {
		l.logf("DATA has %d samples and %d columns of numbers", l.Set.Matrix.Samples, len(l.Set.Matrix.Columns))
	}
	return nil
}

func (l *loader) matchTables() error {
	for _, t := range present(l.pheno, l.covar) {
		match, err := t.match(l.Set, l.opt.Read.IDColumn != "", l.messages)
		if err != nil {
			return err
		}
		l.Counts.Matches = append(l.Counts.Matches, match)
	}
	return nil
}

// applyLists chooses the samples and features, once the columns have their roles.
func (l *loader) applyLists() error {
	kept, err := l.opt.apply(l.Set, l.roles, l.messages)
	if err != nil {
		return err
	}
	kept.Counts.Matches = l.Counts.Matches
	l.Rows, l.Features, l.Counts = kept.Rows, kept.Features, kept.Counts
	l.warnOfText(kept.Text)
	l.Counts.SamplesMatched = 0
	for _, row := range l.Rows {
		if !slices.ContainsFunc(l.used, func(t *table) bool { return t.rows[row] < 0 }) {
			l.Counts.SamplesMatched++
		}
	}
	return nil
}

func (l *loader) prepare() error {
	if err := l.matchTables(); err != nil {
		return err
	}
	cast, err := l.findRoles()
	if err != nil {
		return err
	}
	if err := l.applyLists(); err != nil {
		return err
	}
	if len(l.Features) == 0 {
		return errors.New("no features are left in DATA: every column is text, ignored, or a trait, covariate, event or fold")
	}
	if l.opt.PenaltyFactor != "" {
		if l.PenaltyFactors, err = readPenaltyFactors(l.opt.PenaltyFactor, l.Set.Features, l.messages); err != nil {
			return err
		}
	}
	return l.readShared(cast)
}

func (l *loader) warnOfText(columns []dataset.TextColumn) {
	var names []string
	for _, c := range columns {
		if !c.Implicit {
			names = append(names, c.Name)
		}
	}
	if names != nil {
		l.warnf("skipping columns of DATA that hold only text: %s; --ignore silences this", dataset.QuoteNames(names, 10))
	}
}

// readShared parses the columns that every trait uses. The traits' own are left until they are asked for.
func (l *loader) readShared(cast cast) (err error) {
	l.traits = cast.traits
	for _, c := range cast.traits {
		l.Traits = append(l.Traits, c.Name)
	}
	for _, c := range cast.covariates {
		v, err := l.readCovariate(c)
		if err != nil {
			return err
		}
		l.covariates = append(l.covariates, v)
	}
	if cast.event != nil {
		if l.event, err = l.parse(cast.event); err != nil {
			return err
		}
		if err := l.recodeBinary(l.event, true); err != nil {
			return err
		}
	}
	if cast.folds != nil {
		l.folds, err = l.parse(cast.folds)
	}
	return err
}
