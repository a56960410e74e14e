package study

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
	"widesel/internal/input/dataset"
)

// Extras say how a trait is modelled, beyond its family and covariates.
type Extras struct {
	// These name columns.
	Weights, Offset, Strata, Entry string
	Ties                           family.Ties
	// Transform is "rank", "log" or "".
	Transform string
}

// extras are the parsed columns of Extras. Each is nil unless it was named.
type extras struct{ weights, offset, strata, entry, group *variable }

// check refuses what does not suit a family.
func (e Extras) check(f family.Family) error {
	switch {
	case f != family.Cox && (e.Strata != "" || e.Entry != "" || e.Ties != family.BreslowTies):
		return errors.New("--strata, --entry and --ties are for --family cox")
	case f != family.Gaussian && e.Transform != "":
		return errors.New("--transform is for --family gaussian")
	case e.Transform != "" && e.Transform != "rank" && e.Transform != "log":
		return fmt.Errorf("--transform is rank or log, not %q", e.Transform)
	}
	return nil
}

// readExtras parses the columns that Extras name.
func (l *loader) readExtras(c cast) (err error) {
	for _, role := range []struct {
		column *column
		into   **variable
	}{{c.weights, &l.weights}, {c.offset, &l.offset}, {c.strata, &l.strata}, {c.entry, &l.entry}, {c.group, &l.group}} {
		if role.column == nil {
			continue
		}
		v, err := l.parse(role.column)
		if err == nil && role.column != c.strata && role.column != c.group {
			err = v.requireNumbers(l.Rows)
		}
		if err != nil {
			return err
		}
		*role.into = v
	}
	for _, v := range []*variable{l.strata, l.group} {
		if v != nil {
			l.judgeLevels(v)
		}
	}
	return nil
}

// usableRows checks the weights and entry times of a trait's rows, and leaves out those that count for nothing.
func (s *Study) usableRows(y *variable, rows []int32) ([]int32, error) {
	before := len(rows)
	if w := s.weights; w != nil {
		if i := first(rows, func(i int32) bool { return !(w.values[i] >= 0) }); i >= 0 {
			if _, listed := w.cell(i); !listed {
				return nil, fmt.Errorf("%s has no row for sample %q, so it has no weight (--weights); add one, or leave the sample out with --remove",
					w.Source, s.Set.Samples.Label(int(i)))
			}
			return nil, w.unexpected(i, "a weight of 0 or more (0 leaves the sample out)")
		}
		if rows = slices.DeleteFunc(rows, func(i int32) bool { return w.values[i] == 0 }); len(rows) < before {
			s.logf("%s: %d samples have the weight 0, and are left out", y.Name, before-len(rows))
		}
	}
	if entry := s.entry; entry != nil {
		if i := first(rows, func(i int32) bool { return entry.values[i] > y.values[i] }); i >= 0 {
			return nil, entry.unexpected(i, fmt.Sprintf("an entry before the sample's time, which is %s in column %q (both must be on one clock)",
				dataset.FormatNumber(y.values[i]), y.Name))
		}
		before = len(rows)
		if rows = slices.DeleteFunc(rows, func(i int32) bool { return entry.values[i] == y.values[i] }); len(rows) < before {
			s.warnf("%s: %d samples enter at their own time, so they are never at risk and are left out; to keep them, make column %q a little earlier",
				y.Name, before-len(rows), entry.Name)
		}
	}
	return rows, nil
}

// addExtras gives a trait its weights, offset, strata and entry times.
func (s *Study) addExtras(t *Trait) {
	t.Extras = s.named
	if s.weights != nil {
		t.Weights = s.weights.numbers(t.Rows)
		sum := floats.Sum(t.Weights)
		s.logf("%s: the weights leave an effective number of %.0f samples", t.Name, sum*sum/floats.Dot(t.Weights, t.Weights))
	}
	if s.offset != nil {
		t.Offset, t.Extras.Offset = s.offset.numbers(t.Rows), s.offset.Name
		if largest := floats.Max(t.Offset); s.outcome != family.Gaussian && largest-floats.Min(t.Offset) > 30 {
			s.warnf("%s: offset %q runs up to %.4g, and is added to the linear predictor as it is; for an exposure, give its logarithm",
				t.Name, s.offset.Name, largest)
		}
	}
	if s.group != nil {
		t.Groups = s.groupsOf(t)
	}
	if s.entry != nil {
		t.Entry = s.entry.numbers(t.Rows)
	}
	if s.strata != nil {
		t.StrataLevels, t.Strata = s.strata.levels(t.Rows)
		t.Extras.Strata = s.strata.Name
		s.warnOfLoneLevels("the --strata column", s.strata, t, t.StrataLevels, t.Strata)
		s.warnOfEmptyStrata(t)
	}
}

func (s *Study) warnOfEmptyStrata(t *Trait) {
	events, sizes := make([]float64, len(t.StrataLevels)), make([]int, len(t.StrataLevels))
	for i, stratum := range t.Strata {
		events[stratum] += t.Event[i]
		sizes[stratum]++
	}
	var empty []string
	samples := 0
	for stratum, level := range t.StrataLevels {
		if events[stratum] == 0 {
			empty, samples = append(empty, level), samples+sizes[stratum]
		}
	}
	s.logf("%s: %d strata", t.Name, len(t.StrataLevels))
	if empty != nil {
		s.warnf("%s: %d of the %d strata of column %q have no events (%s), so their %d samples say nothing; merge them with others, or leave them out with --remove",
			t.Name, len(empty), len(t.StrataLevels), s.strata.Name, dataset.QuoteNames(empty, 5), samples)
	}
}

// transform applies --transform to a trait's values.
func (s *Study) transform(y *variable, t *Trait) error {
	if i := first(t.Rows, func(i int32) bool { return y.values[i] <= 0 }); i >= 0 && s.named.Transform == "log" {
		return y.unexpected(i, "a value above 0 for --transform log (or use --transform rank)")
	}
	t.Y = Transformed(s.named.Transform, t.Y)
	return nil
}

// Transformed returns the logarithms of some values, their normal scores Φ⁻¹((rank − 3/8)/(n + 1/4)), or else the values
// themselves. Ties get their mean rank.
func Transformed(transform string, y []float64) []float64 {
	out := slices.Clone(y)
	switch transform {
	case "log":
		for i := range out {
			out[i] = math.Log(out[i])
		}
	case "rank":
		sorted, n := slices.Sorted(slices.Values(y)), float64(len(y))
		for i, value := range y {
			below, _ := slices.BinarySearch(sorted, value)
			upTo, _ := slices.BinarySearch(sorted, math.Nextafter(value, math.Inf(1)))
			rank := float64(below+1+upTo) / 2
			out[i] = distuv.UnitNormal.Quantile((rank - 0.375) / (n + 0.25))
		}
	}
	return out
}
