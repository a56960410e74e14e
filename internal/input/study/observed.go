package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/family"
)

// Fitted says how a model's trait was read. The options for new samples may name other columns.
type Fitted struct {
	Family                                        family.Family
	Trait, Event, Case, Weights, Entry, Transform string
}

// under returns the names that hold, given the user's.
func (f Fitted) under(opt Options) Fitted {
	if len(opt.PhenoNames) > 0 {
		f.Trait = opt.PhenoNames[0]
	}
	f.Event, f.Case = cmp.Or(opt.Event, f.Event), cmp.Or(opt.Case, f.Case)
	f.Weights, f.Entry = cmp.Or(opt.Weights, f.Weights), cmp.Or(opt.Entry, f.Entry)
	return f
}

// Columns returns the names that will be looked for, some of which may be empty.
func (f Fitted) Columns(opt Options) []string {
	f = f.under(opt)
	return []string{f.Trait, f.Event, f.Weights, f.Entry}
}

// findObserved adds the columns of the new samples' trait to a cast.
func (l *loader) findObserved(c *cast, fitted Fitted) (err error) {
	named, isCox := fitted.under(l.opt), fitted.Family == family.Cox
	switch {
	case isCox && named.Event == "":
		return errors.New("the model does not name its column of events: give it with --event NAME")
	case !isCox && (l.opt.Event != "" || l.opt.Entry != ""):
		return errors.New("--event and --entry are for a Cox model, which this is not: leave them out")
	case !isCox && fitted.Family != family.Binomial && l.opt.Case != "":
		return errors.New("--case is for a model of cases or events, which this is not: leave it out")
	}
	f := finder{loader: l, flags: map[string]string{}}
	c.traits = make([]*column, 1)
	for _, role := range []struct {
		flag, name string
		into       **column
		// optional is set if only the model names the column, and the samples can be judged without it.
		optional bool
	}{
		{"--pheno-name", named.Trait, &c.traits[0], false},
		{"--event", named.Event, &c.event, false},
		{"--weights", named.Weights, &c.weights, l.opt.Weights == ""},
		{"--entry", named.Entry, &c.entry, l.opt.Entry == ""},
	} {
		switch {
		case role.name == "":
		case role.optional && !f.has(role.name, l.tables()):
			l.warnf("the model was fitted with %s %s, but these samples have no such column, so they are judged without; %[1]s names another",
				role.flag, role.name)
		default:
			if *role.into, err = f.find(role.flag, role.name, l.pheno, l.covar); err != nil {
				return fmt.Errorf("%w. Name the column with %s", err, role.flag)
			}
		}
	}
	if c.traits[0] == nil {
		return errors.New("the model does not name its trait: give it with --pheno-name NAME")
	}
	return nil
}

// readObserved returns the trait of the new samples that have it, and any offset and stratum.
func (l *loader) readObserved(u *Unseen, c cast, fitted Fitted) (*Trait, error) {
	l.outcome, l.coding.Case, l.named.Transform = fitted.Family, fitted.under(l.opt).Case, fitted.Transform
	if err := l.readShared(cast{traits: c.traits, event: c.event}); err != nil {
		return nil, err
	}
	if err := l.readExtras(cast{weights: c.weights, entry: c.entry}); err != nil {
		return nil, err
	}
	y, err := l.readOutcome(c.traits[0])
	if err != nil {
		return nil, err
	}
	t := &Trait{Name: y.Name}
	for i, row := range l.Rows {
		lacksOffset := u.Offset != nil && math.IsNaN(u.Offset[i])
		lacksStratum := u.Strata != nil && u.Strata[i] == ""
		lacks := func(v *variable) bool { return v != nil && !v.has(row) }
		if !lacksOffset && !lacksStratum && !slices.ContainsFunc([]*variable{y, l.event, l.entry}, lacks) {
			t.Rows = append(t.Rows, row)
		}
	}
	if t.Rows, err = l.usableRows(y, t.Rows); err != nil {
		return nil, err
	}
	t.Y = y.numbers(t.Rows)
	if l.event != nil {
		t.Event = l.event.numbers(t.Rows)
	}
	if problem := l.lacks(t); problem != "" {
		return nil, fmt.Errorf("%s: the %d samples that have trait %q %s, so they cannot judge the model; add others, or leave out --pheno and --pheno-name",
			y.Source, len(t.Rows), t.Name, problem)
	}
	if err := l.transform(y, t); err != nil {
		return nil, err
	}
	l.addExtras(t)
	l.logf("%s: %d of %d samples judge the model", t.Name, len(t.Rows), len(l.Rows))
	if u.Strata != nil {
		numbers := map[string]int{}
		for _, i := range placesIn(l.Rows, t.Rows) {
			if _, seen := numbers[u.Strata[i]]; !seen {
				numbers[u.Strata[i]] = len(numbers)
			}
			t.Strata = append(t.Strata, numbers[u.Strata[i]])
		}
	}
	return t, nil
}

// ObservedSamples returns the place of each of Observed's samples among the study's.
func (u *Unseen) ObservedSamples() []int { return placesIn(u.Rows, u.Observed.Rows) }

func placesIn(all, some []int32) []int {
	places := make([]int, len(some))
	for k, row := range some {
		places[k], _ = slices.BinarySearch(all, row)
	}
	return places
}
