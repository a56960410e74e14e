package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/resample"
	"widesel/internal/input/dataset"
)

// minSamples is the fewest samples that leave a degree of freedom after an intercept and one feature.
const minSamples = 3

// Trait prepares the i-th trait. An error concerns that trait alone. Each call logs the trait's counts
// and warnings. Calls may overlap if Options.Log and Options.Warn allow it.
func (s *Study) Trait(i int) (*Trait, error) {
	y, err := s.readOutcome(s.traits[i])
	if err != nil {
		return nil, err
	}
	t := &Trait{Name: y.Name, Case: s.coding.Case, Levels: map[string][]string{}}
	if t.Rows, err = s.completeRows(y); err != nil {
		return nil, err
	}
	t.Y = y.numbers(t.Rows)
	if s.event != nil {
		t.Event, t.EventName = s.event.numbers(t.Rows), s.event.Name
	}
	if err := s.transform(y, t); err != nil {
		return nil, err
	}
	if err := s.checkOutcome(t); err != nil {
		return nil, fmt.Errorf("%s: trait %q %w", y.Source, y.Name, err)
	}
	s.addExtras(t)
	if s.folds != nil {
		var names []string
		if names, t.Folds = s.folds.levels(t.Rows); len(names) < 2 {
			return nil, fmt.Errorf("%s: column %q (--cv-folds) puts every sample of trait %q in one fold; at least two are needed",
				s.folds.Source, s.folds.Name, t.Name)
		}
	}
	for _, v := range s.covariates {
		columns, err := s.expand(v, t)
		if err != nil {
			return nil, err
		}
		t.Covariates = append(t.Covariates, columns...)
	}
	t.Held = resample.Pick(s.listedOut, t.Rows)
	return t, nil
}

// readOutcome parses a trait's column, and checks each cell against the kind of outcome.
func (s *Study) readOutcome(c *column) (*variable, error) {
	y, err := s.parse(c)
	if err != nil {
		return nil, err
	}
	if s.outcome == family.Binomial {
		return y, s.recodeBinary(y, false)
	}
	if err := y.requireNumbers(s.Rows); err != nil {
		if names, _ := y.levels(slices.DeleteFunc(slices.Clone(s.Rows), func(i int32) bool { return !y.has(i) })); len(names) == 2 {
			return nil, fmt.Errorf("%w; a case-control trait needs --family binomial", err)
		}
		return nil, err
	}
	negative := first(s.Rows, func(i int32) bool { return y.values[i] < 0 })
	switch {
	case negative >= 0 && s.outcome == family.Poisson:
		return nil, y.unexpected(negative, "a count of 0 or more")
	case negative >= 0 && s.outcome == family.Cox:
		return nil, y.unexpected(negative, "a time of 0 or more")
	}
	return y, nil
}

// completeRows returns the kept samples that have the outcome and all that the traits share.
func (s *Study) completeRows(y *variable) ([]int32, error) {
	rows := slices.DeleteFunc(slices.Clone(s.Rows), func(i int32) bool { return !y.has(i) })
	counts := fmt.Sprintf("%d of %d samples have a value", len(rows), len(s.Rows))
	if len(rows) == 0 && y.Implicit {
		return nil, fmt.Errorf("%s holds no phenotypes: %s is missing for every sample; give a file of traits with --pheno FILE", y.Source, y.Name)
	}
	for _, v := range append([]*variable{s.event, s.folds, s.offset, s.strata, s.entry}, s.covariates...) {
		if before := len(rows); v != nil {
			if rows = slices.DeleteFunc(rows, func(i int32) bool { return !v.has(i) }); len(rows) < before {
				counts += fmt.Sprintf(", %d of those also have %s", len(rows), v.Name)
			}
		}
	}
	before := len(rows)
	rows, err := s.usableRows(y, rows)
	if err != nil {
		return nil, err
	}
	if len(rows) < before {
		counts += fmt.Sprintf(", %d of those count for something", len(rows))
	}
	if len(rows) < minSamples {
		return nil, fmt.Errorf("%s: trait %q has too few samples: %s, and at least %d are needed", y.Source, y.Name, counts, minSamples)
	}
	s.logf("%s: %s", y.Name, counts)
	return rows, nil
}

// checkOutcome looks at the outcome over the trait's rows. Its error follows the trait's name.
func (s *Study) checkOutcome(t *Trait) error {
	n, least, most := len(t.Y), slices.Min(t.Y), slices.Max(t.Y)
	switch {
	case s.outcome == family.Binomial:
		cases := int(floats.Sum(t.Y))
		rarer := min(cases, n-cases)
		if rarer < 2 {
			return fmt.Errorf("needs at least two cases and two controls, but has %d and %d", cases, n-cases)
		}
		s.logf("%s: %d cases and %d controls", t.Name, cases, n-cases)
		if s.normalTails && 10*rarer < n {
			s.warnf("%s has %d cases and %d controls; with a class under a tenth of the samples normal tails give "+
				"error rates that are too low; leave out --tails normal", t.Name, cases, n-cases)
		}
	case least == most && s.offset == nil && s.entry == nil:
		return fmt.Errorf("is constant: it is %s for all %d samples", dataset.FormatNumber(least), n)
	case s.outcome == family.Cox:
		events := int(floats.Sum(t.Event))
		if events == 0 {
			return fmt.Errorf("has no events: column %q marks all %d samples as censored", s.event.Name, n)
		}
		s.logf("%s: %d events and %d censored", t.Name, events, n-events)
	case s.outcome == family.Poisson && slices.ContainsFunc(t.Y, func(y float64) bool { return y != math.Trunc(y) }):
		s.warnf("%s has values that are not whole numbers, but is fitted as counts", t.Name)
	case s.outcome == family.Gaussian && !slices.ContainsFunc(t.Y, func(y float64) bool { return y != least && y != most }):
		s.warnf("%s has only the values %s and %s, but is fitted as quantitative; a case-control trait needs --family binomial",
			t.Name, dataset.FormatNumber(least), dataset.FormatNumber(most))
	case s.normalTails && s.outcome == family.Gaussian && n >= 50 && math.Abs(stat.Skew(t.Y, nil)) >= 3:
		s.warnf("%s is very skewed (skewness %.1f), so normal tails give error rates that are too low for features that few samples carry; "+
			"leave out --tails normal, or use --transform rank", t.Name, stat.Skew(t.Y, nil))
	}
	return nil
}
