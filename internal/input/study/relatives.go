package study

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/grm"
)

// Relatives say how to allow for samples that resemble each other. At most one of the first three is set.
type Relatives struct {
	// Mixed takes a relationship matrix from the features, GRM from a file, and Group from a column.
	Mixed      bool
	GRM, Group string
	// Components is how many principal components become covariates.
	Components int
	// Background names the files whose features Mixed and Components use, in place of DATA.
	Background []string
}

// HasKinship reports whether there is to be a mixed model.
func (r Relatives) HasKinship() bool { return r.Mixed || r.GRM != "" || r.Group != "" }

// Relationships are those of a file, matched with the samples of DATA.
type Relationships struct {
	*grm.Matrix
	// Rows has the row of DATA for each of the file's samples, or −1.
	Rows []int32
}

// CheckRelatives refuses what cannot go with them.
func (o *Options) CheckRelatives() error {
	switch {
	case o.Mixed && o.GRM != "", o.Mixed && o.Group != "", o.GRM != "" && o.Group != "":
		return errors.New("--mixed, --grm and --group each give the relationship matrix: choose one")
	case o.HasKinship() && o.Weights != "":
		return errors.New("a mixed model cannot have --weights: leave out one or the other")
	case len(o.Background) > 0 && o.BackgroundFlags() == "":
		return errors.New("--background is for --pcs or --mixed: add one of them, or leave it out")
	}
	return nil
}

// readRelationships reads --grm, and leaves out the samples that it lacks.
func (l *loader) readRelationships(ctx context.Context) error {
	path := l.opt.GRM
	if path == "" {
		return nil
	}
	m, err := grm.Read(ctx, path, l.read)
	if err != nil {
		return fmt.Errorf("--grm: %w", err)
	}
	name := path + " (--grm)"
	pair := l.pairWithData
	if m.Unnamed {
		pair = l.pairUnnamed
	}
	rows, err := pair(name, m.Samples)
	if err != nil {
		return err
	}
	l.Relationships = &Relationships{m, rows}
	if !m.Partial {
		l.leaveOutAbsent(name, rows)
	}
	return nil
}

// pairWithData returns the row of DATA, or −1, for each sample of the file that messages call name.
func (l *loader) pairWithData(name string, samples dataset.Samples) ([]int32, error) {
	if l.Set.Samples.IID == nil {
		return nil, fmt.Errorf("DATA has no sample names to look for in %s; give them with --id-column or --sample-file", name)
	}
	if err := checkUnique(l.Set.Samples); err != nil {
		return nil, err
	}
	pairing := dataset.Pair(l.Set.Samples, samples)
	if pairing.Matched == 0 && len(samples.IID) > 0 {
		return nil, fmt.Errorf("no sample of %s matches one of DATA: its IDs are %s, and those of DATA are %s", name, examples(samples), examples(l.Set.Samples))
	}
	found := make([]bool, l.Set.Matrix.Samples)
	for _, row := range pairing.Rows {
		if row >= 0 && found[row] {
			return nil, fmt.Errorf("%s has two samples that match %q of DATA; give DATA their family IDs too", name, l.Set.Samples.Label(int(row)))
		}
		if row >= 0 {
			found[row] = true
		}
	}
	l.logf("%s: matched on %s: %d of its %d samples", name, pairing.Key, pairing.Matched, len(samples.IID))
	return pairing.Rows, nil
}

// pairUnnamed takes the rows of a matrix without names to be the samples of DATA in order, as GEMMA writes them.
func (l *loader) pairUnnamed(name string, rows dataset.Samples) ([]int32, error) {
	n, naming := l.Set.Matrix.Samples, fmt.Sprintf("list their IDs in %s.id, one a line", l.opt.GRM)
	if len(rows.IID) != n {
		return nil, fmt.Errorf("%s has no sample names and %d rows, so it cannot be paired in order with the %d samples of DATA; %s", name, len(rows.IID), n, naming)
	}
	l.warnf("%s has no sample names, so its rows are taken to be the samples of DATA in order; to match them by ID, %s", name, naming)
	return design.Sequence(n), nil
}

// leaveOutAbsent keeps only the samples that pairWithData found in a file.
func (l *loader) leaveOutAbsent(name string, paired []int32) {
	found := make([]bool, l.Set.Matrix.Samples)
	for _, row := range paired {
		if row >= 0 {
			found[row] = true
		}
	}
	var absent []string
	l.Rows = slices.DeleteFunc(l.Rows, func(row int32) bool {
		if !found[row] {
			absent = append(absent, l.Set.Samples.Label(int(row)))
		}
		return !found[row]
	})
	if absent != nil {
		l.warnf("%d samples are not in %s, and are left out: %s; --remove silences this", len(absent), name, dataset.QuoteNames(absent, 3))
	}
}

// groupsOf numbers the levels of --group. A sample without one is a group of its own.
func (s *Study) groupsOf(t *Trait) []int {
	v := s.group
	known := slices.DeleteFunc(slices.Clone(t.Rows), func(i int32) bool { return !v.has(i) })
	levels, levelOf := v.levels(known)
	groups := make([]int, len(t.Rows))
	for k, i := range t.Rows {
		if groups[k] = len(levels) + k; v.has(i) {
			groups[k], levelOf = levelOf[0], levelOf[1:]
		}
	}
	s.logf("%s: %d groups in column %s", t.Name, len(levels), v.Name)
	if alone := len(t.Rows) - len(known); alone > 0 {
		s.warnf("%s: %d samples have no value in column %q (--group), so each is taken to be unrelated to all the others", t.Name, alone, v.Name)
	}
	return groups
}
