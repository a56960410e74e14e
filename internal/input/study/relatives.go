package study

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	}
	return nil
}

// readRelationships reads --grm, and leaves out the samples that it lacks.
func (l *loader) readRelationships(ctx context.Context) error {
	path := l.opt.GRM
	if path == "" {
		return nil
	}
	if l.Set.Samples.IID == nil {
		return fmt.Errorf("DATA has no sample names to look for in %s (--grm); give them with --id-column or --sample-file", path)
	}
	if err := checkUnique(l.Set.Samples); err != nil {
		return err
	}
	m, err := grm.Read(ctx, path, l.read)
	if err != nil {
		return fmt.Errorf("--grm: %w", err)
	}
	pairing := dataset.Pair(l.Set.Samples, m.Samples)
	if pairing.Matched == 0 && len(m.Samples.IID) > 0 {
		return fmt.Errorf("no sample of %s (--grm) matches one of DATA: its IDs are %s, and those of DATA are %s",
			path, examples(m.Samples), examples(l.Set.Samples))
	}
	found := make([]bool, l.Set.Matrix.Samples)
	for _, row := range pairing.Rows {
		if row >= 0 && found[row] {
			return fmt.Errorf("%s (--grm) has two samples that match %q of DATA; give DATA their family IDs too", path, l.Set.Samples.Label(int(row)))
		}
		if row >= 0 {
			found[row] = true
		}
	}
	l.logf("%s: matched on %s: %d of its %d samples", path, pairing.Key, pairing.Matched, len(m.Samples.IID))
	l.Relationships = &Relationships{m, pairing.Rows}
	if m.Partial {
		return nil
	}
	var absent []string
	l.Rows = slices.DeleteFunc(l.Rows, func(row int32) bool {
		if !found[row] {
			absent = append(absent, l.Set.Samples.Label(int(row)))
		}
		return !found[row]
	})
	if absent != nil {
		l.warnf("%d samples are not in %s (--grm), and are left out: %s; --remove silences this", len(absent), path, dataset.QuoteNames(absent, 3))
	}
	return nil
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
