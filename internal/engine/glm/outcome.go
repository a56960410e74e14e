package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/resample"
)

// Outcome is what is observed of each sample.
type Outcome struct {
	Family family.Family
	// Y is the value, 0 or 1, count or time. Event is for Cox alone: 1, or 0 if censored.
	Y, Event []float64
}

// OutcomeOf returns a trait without its covariates.
func OutcomeOf(trait family.Trait) Outcome {
	outcome := Outcome{Family: trait.Family, Y: trait.Y}
	if trait.Family == family.Cox {
		outcome.Event = trait.Event
	}
	return outcome
}

// Pick returns the trait of some samples, in the given order.
func Pick(t family.Trait, samples []int) family.Trait {
	return family.Trait{Family: t.Family, Y: resample.Pick(t.Y, samples), Event: resample.Pick(t.Event, samples),
		Covariates: resample.PickEach(t.Covariates, samples)}
}

// Marks returns what random subsets are balanced on: 1 for each case or event, and otherwise 0.
func (o Outcome) Marks() []float64 {
	switch o.Family {
	case family.Binomial:
		return o.Y
	case family.Cox:
		return o.Event
	}
	return make([]float64, len(o.Y))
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
	switch {
	case o.Family == family.Cox && !slices.Contains(o.Event, 1):
		return errors.New("there are no events")
	case o.Family == family.Cox && !slices.ContainsFunc(NewState(NewLoss(o)).Score, func(s float64) bool { return math.Abs(s) > 1e-12 }):
		return errors.New("no sample is at risk at an event without having that event, so the times say nothing")
	case o.Family != family.Cox && slices.Min(o.Y) == slices.Max(o.Y):
		return errors.New("the outcome is constant")
	}
	return nil
}
