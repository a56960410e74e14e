package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/resample"
)

// Outcome is what is observed of each sample: a trait without its covariates.
type Outcome family.Trait

// OutcomeOf also leaves out what the trait's family does not use, and weights that are all the same.
func OutcomeOf(trait family.Trait) Outcome {
	o := Outcome{Family: trait.Family, Y: trait.Y, Weights: trait.Weights, Offset: trait.Offset, Groups: trait.Groups, Name: trait.Name}
	if trait.Family == family.Cox {
		o.Event, o.Ties, o.Strata, o.Entry = trait.Event, trait.Ties, trait.Strata, trait.Entry
	}
	if w := o.Weights; len(w) == len(o.Y) && len(w) > 0 && w[0] > 0 && w[0] < 1e100 && slices.Min(w) == slices.Max(w) {
		o.Weights = nil
	}
	return o
}

// With returns the outcome as a trait with some covariates.
func (o Outcome) With(covariates [][]float64) family.Trait {
	o.Covariates = covariates
	return family.Trait(o)
}

// Pick returns the trait of some samples, in the given order.
func Pick(t family.Trait, samples []int) family.Trait {
	for _, values := range []*[]float64{&t.Y, &t.Event, &t.Weights, &t.Offset, &t.Entry} {
		*values = resample.Pick(*values, samples)
	}
	t.Strata, t.Groups = resample.Pick(t.Strata, samples), resample.Pick(t.Groups, samples)
	t.Covariates = resample.PickEach(t.Covariates, samples)
	return t
}

// ScaledWeights returns the weights with mean 1, or nil if there are none.
func (o Outcome) ScaledWeights() []float64 {
	if o.Weights == nil {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(o.Weights)), float64(len(o.Weights))/floats.Sum(o.Weights), o.Weights)
}

// counted returns the values of the samples whose weight is not 0.
func (o Outcome) counted(values []float64) (kept []float64) {
	if o.Weights == nil {
		return values
	}
	for i, w := range o.Weights {
		if w > 0 {
			kept = append(kept, values[i])
		}
	}
	return kept
}

// Validate reports why the outcome of n samples cannot be fitted, if it cannot.
func (o Outcome) Validate(n int) error {
	switch {
	case o.Family < family.Gaussian || o.Family > family.Cox:
		return fmt.Errorf("there is no family %d", o.Family)
	case len(o.Y) != n:
		return fmt.Errorf("the outcome has %d values for %d samples", len(o.Y), n)
	case o.Family == family.Cox && len(o.Event) != n:
		return fmt.Errorf("there are %d event indicators for %d samples", len(o.Event), n)
	}
	for i, y := range o.Y {
		switch {
		case math.IsNaN(y) || math.Abs(y) > 1e100:
			return fmt.Errorf("the outcome of sample %d is %g: give a finite number below 1e100", i+1, y)
		case o.Family == family.Binomial && y != 0 && y != 1:
			return fmt.Errorf("the outcome of sample %d is %g: give 0 or 1", i+1, y)
		case (o.Family == family.Poisson || o.Family == family.Cox) && y < 0:
			return fmt.Errorf("the outcome of sample %d is %g: counts and times cannot be negative", i+1, y)
		case o.Family == family.Cox && o.Event[i] != 0 && o.Event[i] != 1:
			return fmt.Errorf("the event indicator of sample %d is %g: give 0 or 1", i+1, o.Event[i])
		}
	}
	if err := o.validateExtras(n); err != nil {
		return err
	}
	switch y := o.counted(o.Y); {
	case len(y) == 0:
		return errors.New("every weight is 0")
	case o.Family == family.Cox && !slices.Contains(o.counted(o.Event), 1):
		return errors.New("there are no events")
	case o.Family == family.Cox && !slices.ContainsFunc(NewState(NewLoss(o)).Score, func(s float64) bool { return math.Abs(s) > 1e-12 }):
		return errors.New("no sample is at risk at an event without having that event, so the times say nothing")
	case o.Family != family.Cox && slices.Min(y) == slices.Max(y) && (o.Offset == nil || o.Family == family.Binomial || y[0] == 0):
		return errors.New("the outcome is constant")
	case o.Offset != nil && !(NewState(NewLoss(o)).Deviance < math.Inf(1)):
		return errors.New("the offset is too extreme to fit: it is added to the linear predictor, so give the logarithm of an exposure")
	}
	return nil
}

// validateExtras checks the weights, offset, strata and entry times.
func (o Outcome) validateExtras(n int) error {
	if o.Strata != nil && len(o.Strata) != n {
		return fmt.Errorf("there are %d strata for %d samples", len(o.Strata), n)
	}
	if o.Groups != nil && len(o.Groups) != n {
		return fmt.Errorf("there are %d group labels for %d samples", len(o.Groups), n)
	}
	if o.Ties != family.BreslowTies && o.Ties != family.EfronTies {
		return fmt.Errorf("there is no method %d for ties", o.Ties)
	}
	for _, extra := range []struct {
		name, rule string
		values     []float64
		holds      func(i int, x float64) bool
	}{
		{"weight", "of 0 or more", o.Weights, func(_ int, x float64) bool { return x >= 0 }},
		{"offset", "below 1e100", o.Offset, func(int, float64) bool { return true }},
		{"entry time", "before its time", o.Entry, func(i int, x float64) bool { return x < o.Y[i] }},
	} {
		if extra.values != nil && len(extra.values) != n {
			return fmt.Errorf("the %s has %d values for %d samples", extra.name, len(extra.values), n)
		}
		for i, x := range extra.values {
			if !(math.Abs(x) < 1e100 && extra.holds(i, x)) {
				return fmt.Errorf("the %s of sample %d is %g: give a finite number %s", extra.name, i+1, x, extra.rule)
			}
		}
	}
	return nil
}
