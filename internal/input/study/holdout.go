package study

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/resample"
)

// Holdout chooses samples to keep out of the fit: those that a file lists, or a random share of each trait's.
type Holdout struct {
	File  string
	Share float64
	Seed  uint64
}

// readHoldout marks the samples that the file lists.
func (l *loader) readHoldout() error {
	path := l.opt.Holdout.File
	if path == "" {
		return nil
	}
	lines, err := l.lists.lines(path)
	if err != nil {
		return fmt.Errorf("--holdout: %w", err)
	}
	found, err := listSamples(path, lines, l.Set)
	if err != nil {
		return fmt.Errorf("--holdout: %w", err)
	}
	if len(found.unmatched) > 0 {
		l.warnf("--holdout %s: %s", path, found.account())
	}
	l.listedOut = found.listed
	return nil
}

// CheckHeldOut returns an error unless both parts of a trait can show something.
func (s *Study) CheckHeldOut(t *Trait) error {
	if t.Held == nil {
		return nil
	}
	fitted, held := t.Parts()
	whole := ""
	if t.Groups != nil && s.listedOut == nil {
		whole = " (a share takes whole families or groups)"
	}
	if problem := s.lacks(held); problem != "" {
		return fmt.Errorf("the %d held-out samples of trait %q %s, so they cannot judge a fit; give --holdout more samples%s",
			len(held.Rows), t.Name, problem, whole)
	}
	if problem := s.lacks(fitted); problem != "" {
		return fmt.Errorf("the %d samples of trait %q that are not held out %s; give --holdout fewer samples%s",
			len(fitted.Rows), t.Name, problem, whole)
	}
	s.logf("%s: %d samples are held out", t.Name, len(held.Rows))
	return nil
}

// lacks says what keeps some samples from showing anything, or nothing.
func (s *Study) lacks(t *Trait) string {
	switch {
	case len(t.Y) < minSamples:
		return "are too few"
	case s.outcome == family.Cox && floats.Sum(t.Event) == 0:
		return "have no events"
	case s.outcome == family.Binomial && floats.Max(t.Y) == 0:
		return "are all controls"
	case s.outcome == family.Binomial && floats.Min(t.Y) == 1:
		return "are all cases"
	case s.outcome != family.Cox && floats.Min(t.Y) == floats.Max(t.Y):
		return "all have the same value"
	}
	return ""
}

// Parts returns the samples to fit, and those that are held out. Without Held they are the trait itself, and nil.
func (t *Trait) Parts() (fitted, held *Trait) {
	if t.Held == nil {
		return t, nil
	}
	in, out := resample.Split(t.Held, true)
	return t.pick(in), t.pick(out)
}

func (t *Trait) pick(samples []int) *Trait {
	part := *t
	part.Held = nil
	part.Rows = resample.Pick(t.Rows, samples)
	for _, values := range []*[]float64{&part.Y, &part.Event, &part.Weights, &part.Offset, &part.Entry} {
		*values = resample.Pick(*values, samples)
	}
	part.Strata, part.Folds = resample.Pick(t.Strata, samples), resample.Pick(t.Folds, samples)
	part.Groups = resample.Pick(t.Groups, samples)
	part.Covariates = slices.Clone(t.Covariates)
	for k := range part.Covariates {
		part.Covariates[k].Values = resample.Pick(t.Covariates[k].Values, samples)
	}
	return &part
}
