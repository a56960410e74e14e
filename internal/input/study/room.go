package study

import (
	"context"
	"errors"
	"slices"

	"widesel/internal/input/source"
	"widesel/internal/job/memory"
)

// onlyColumns returns the columns that are needed of a table of traits or covariates, or nil if any might be.
func (l *loader) onlyColumns(path string) []string {
	givesAll := func(paths, names []string) bool { return len(names) == 0 && slices.Contains(paths, path) }
	if givesAll(l.opt.Pheno, l.opt.PhenoNames) || givesAll(l.opt.Covar, l.opt.CovarNames) {
		return nil
	}
	return l.read.OnlyColumns
}

// allowForData makes the refusal of a table name an amount that has room for DATA too. Other errors are returned as they are.
func (l *loader) allowForData(ctx context.Context, err error) error {
	if !errors.As(err, new(memory.Shortage)) {
		return err
	}
	set, refusal := source.Open(ctx, l.opt.Data, l.read)
	if refusal == nil {
		defer set.Close()
		refusal = l.read.Memory.Admit(memory.Input{Samples: set.Matrix.Samples, Features: len(set.Matrix.Columns)})
	}
	if errors.As(refusal, new(memory.Shortage)) {
		return refusal
	}
	return err
}

// CovariateColumns returns the most columns that a trait's covariates become.
func (s *Study) CovariateColumns() (count int) {
	for _, v := range s.covariates {
		if !v.hasLevels {
			count++
			continue
		}
		levels, _ := v.levels(slices.DeleteFunc(slices.Clone(s.Rows), func(i int32) bool { return !v.has(i) }))
		if len(levels) <= maxLevels { // Any more are an error.
			count += len(levels) - 1
		}
	}
	return count
}
