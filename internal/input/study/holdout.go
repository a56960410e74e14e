package study

import (
	"fmt"
	"math"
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

// markHeldOut sets a trait's Held. A random share is balanced on the cases or events.
func (s *Study) markHeldOut(t *Trait) error {
	switch {
	case s.listedOut != nil:
		t.Held = resample.Pick(s.listedOut, t.Rows)
	case s.holdout.Share > 0:
		t.Held = make([]bool, len(t.Rows))
		marks := resample.Marks(t.As(s.outcome))
		order := resample.Source("holdout", resample.Seed(s.holdout.Seed, t.Name), 0).Perm(len(marks))
		for _, mark := range []float64{0, 1} {
			class := slices.DeleteFunc(slices.Clone(order), func(i int) bool { return marks[i] != mark })
			for _, i := range class[:int(math.Round(s.holdout.Share*float64(len(class))))] {
				t.Held[i] = true
			}
		}
	default:
		return nil
	}
	fitted, held := t.Parts()
	if problem := s.lacks(held); problem != "" {
		return fmt.Errorf("the %d held-out samples of trait %q %s, so they cannot judge a fit; give --holdout more samples", len(held.Rows), t.Name, problem)
	}
	if problem := s.lacks(fitted); problem != "" {
		return fmt.Errorf("the %d samples of trait %q that are not held out %s; give --holdout fewer samples", len(fitted.Rows), t.Name, problem)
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
	var in, out []int
	for i, isHeld := range t.Held {
		if isHeld {
			out = append(out, i)
		} else {
			in = append(in, i)
		}
	}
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
