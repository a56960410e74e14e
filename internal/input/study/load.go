package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/grm"
	"widesel/internal/input/source"
)

// loader holds what is needed only while loading.
type loader struct {
	*Study
	opt          Options
	read         dataset.Options // opt.Read, with the columns that have a role
	pheno, covar []*table
	lists        Lists
	roles        roles
	used         []*table // the tables that have a column with a role
}

// Load reads the inputs, matches their samples and checks all that the traits share.
func Load(ctx context.Context, opt Options) (_ *Study, err error) {
	if opt.Outcome == family.Cox && opt.Event == "" {
		return nil, errors.New("a survival trait needs --event NAME, the column that says whether each time ended in the event")
	}
	if err := cmp.Or(opt.check(opt.Outcome), opt.CheckRelatives()); err != nil {
		return nil, err
	}
	for _, names := range []*[]string{&opt.PhenoNames, &opt.CovarNames, &opt.Categorical, &opt.Numeric} {
		if *names, err = expandNames(*names); err != nil {
			return nil, err
		}
	}
	opt.Read.OnlyColumns = append(opt.named(), opt.Read.IDColumn)
	return load(ctx, opt, func(l *loader) error { return l.prepare(ctx) })
}

// load reads the inputs, and has prepare make a study of them.
func load(ctx context.Context, opt Options, prepare func(*loader) error) (*Study, error) {
	s := &Study{outcome: opt.Outcome, normalTails: opt.NormalTails, messages: messages{opt.Log, opt.Warn}, missing: opt.Read.MissingValues(), coding: opt.Coding,
		named: opt.Extras}
	tables := slices.Concat(opt.Data, opt.Pheno, opt.Covar, opt.Background)
	s.Inputs = slices.DeleteFunc(slices.Concat(source.Files(tables), []string{opt.Read.SampleFile}, opt.Files(), []string{opt.PenaltyFactor, opt.Holdout.File}), isEmpty)
	if opt.GRM != "" {
		s.Inputs = append(s.Inputs, grm.Files(opt.GRM)...)
	}
	l := &loader{Study: s, opt: opt, roles: roles{names: map[string]bool{}}}
	if err := l.readFiles(ctx); err != nil {
		return nil, err
	}
	if err := prepare(l); err != nil {
		if opt.Set == nil {
			s.Set.Close()
		}
		s.Background.Close()
		return nil, err
	}
	return s, nil
}

func isEmpty(s string) bool { return s == "" }

// readFiles opens the files. The tables come first: they are small, and their IDs show which way round DATA is.
func (l *loader) readFiles(ctx context.Context) (err error) {
	opt := l.opt.Read
	if opt.Warn == nil {
		opt.Warn = l.warn
	}
	opt.NotIDs = slices.Concat(opt.NotIDs, l.opt.named())
	opt.Ignore = l.opt.Ignore
	l.read = opt
	if l.pheno, err = l.readTables(ctx, l.opt.Pheno, "PHENO"); err != nil {
		return l.allowForData(ctx, err)
	}
	if l.covar, err = l.readTables(ctx, l.opt.Covar, "COVAR"); err != nil {
		return l.allowForData(ctx, err)
	}
	if known := l.tables(); len(known) > 0 {
		opt.KnownIDs = known[0].knownIDs(opt)
	} else if !l.opt.ListsSamples() && l.opt.Holdout.File == "" {
		// Only when no IDs are needed may --ignore take away the column that would have held them.
		opt.NotIDs = append(opt.NotIDs, l.opt.Ignore...)
	}
	keys := l.keyColumns()
	if l.lists, err = l.opt.prepare(&opt, slices.Concat(l.read.NotIDs, keys), l.opt.backgroundIsData()); err != nil {
		return err
	}
	opt.Wanted = l.wantKeys(opt.Wanted, keys)
	if l.Set = l.opt.Set; l.Set != nil {
		return nil
	}
	if l.opt.ListsSamples() {
		opt.Keeps = l.lists.Keeps
	}
	if l.Set, err = source.Open(ctx, l.opt.Data, opt); err != nil {
		return err
	}
	if opt.Wanted == nil {
		l.logf("DATA has %d samples and %d columns of numbers", l.Set.Matrix.Samples, len(l.Set.Matrix.Columns))
	}
	return nil
}

// named returns the columns to which the user has given a role.
func (o *Options) named() []string {
	return slices.DeleteFunc(slices.Concat(o.PhenoNames, o.CovarNames, o.Categorical, o.Numeric, []string{o.Event, o.Folds, o.Weights, o.Offset, o.Strata, o.Entry, o.Group}), isEmpty)
}

// readTables reads each file once, even if it is given for both traits and covariates.
func (l *loader) readTables(ctx context.Context, paths []string, stem string) (tables []*table, err error) {
	for _, path := range paths {
		same := func(t *table) bool { return t.Path == path }
		if slices.ContainsFunc(tables, same) {
			continue
		}
		if k := slices.IndexFunc(l.pheno, same); k >= 0 {
			tables = append(tables, l.pheno[k])
			continue
		}
		opt := l.read
		opt.OnlyColumns = l.onlyColumns(path)
		t, err := readTable(ctx, path, stem, opt)
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	return tables, nil
}

// tables returns those of the traits and then those of the covariates, each once.
func (l *loader) tables() []*table {
	more := slices.DeleteFunc(slices.Clone(l.covar), func(t *table) bool { return slices.Contains(l.pheno, t) })
	return slices.Concat(l.pheno, more)
}

// keyColumns returns the names of the tables' columns that might hold IDs, which DATA may have too.
func (l *loader) keyColumns() (names []string) {
	if len(l.opt.Extract) == 0 && l.read.Wanted == nil {
		return nil
	}
	for _, t := range l.tables() {
		for j, name := range t.names {
			if _, isKey := dataset.KeyOf(name, t.cells(j)); isKey && name != "" && !dataset.HasName(l.opt.Ignore, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// dataName is what a message calls the DATA files.
func (l *loader) dataName() string {
	if len(l.opt.Data) == 1 {
		return l.opt.Data[0]
	}
	return "DATA"
}

// applyLists chooses the samples and features, once the columns have their roles.
func (l *loader) applyLists() error {
	kept, err := l.lists.apply(l.Set, l.roles, l.messages)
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

func (l *loader) prepare(ctx context.Context) error {
	if err := l.matchTables(); err != nil {
		return err
	}
	cast, err := l.findRoles()
	if err != nil {
		return err
	}
	if err := l.openBackground(ctx); err != nil {
		return err
	}
	if err := l.applyLists(); err != nil {
		return err
	}
	if err := l.readRelationships(ctx); err != nil {
		return err
	}
	if err := l.matchBackground(); err != nil {
		return err
	}
	if err := l.readHoldout(); err != nil {
		return err
	}
	if err := l.expandVisits(ctx, &cast); err != nil {
		return err
	}
	for _, c := range cast.categorical {
		if err := l.addCandidates(c); err != nil {
			return err
		}
	}
	if len(l.Features) == 0 {
		return errors.New("no features are left in DATA: every column is text, ignored, or a trait, covariate, event or fold")
	}
	l.warnOfFeatures()
	if err := l.chooseBackground(); err != nil {
		return err
	}
	if l.opt.PenaltyFactor != "" {
		if l.PenaltyFactors, err = readPenaltyFactors(l.opt.PenaltyFactor, l.read, l.Set.Features, l.messages); err != nil {
			return err
		}
	}
	if err := l.readShared(cast); err != nil {
		return err
	}
	return l.readExtras(cast)
}

func (l *loader) warnOfText(columns []dataset.TextColumn) {
	var names []string
	for _, c := range columns {
		if !c.Implicit {
			names = append(names, c.Name)
		} else if l.Set.Naming.InTable && dataset.SuggestsIDs(c.Name) {
			l.noteUnusedID(c)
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
	for _, name := range l.opt.Numeric {
		isCovariate := slices.ContainsFunc(l.covariates, func(v *variable) bool { return dataset.AlikeNames(v.Name, name) })
		if !isCovariate && !dataset.HasName(dataNames(l.Set)[len(l.Set.Text):], name) {
			return fmt.Errorf("--numeric names %q, which is not a covariate or a feature", name)
		}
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
