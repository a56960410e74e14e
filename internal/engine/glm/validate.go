package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Validate reports why the outcome of n samples cannot be fitted, if it cannot.
func (o Outcome) Validate(n int) error {
	switch {
	case o.Family < Gaussian || o.Family > Cox:
		return fmt.Errorf("there is no family %d", o.Family)
	case len(o.Y) != n:
		return fmt.Errorf("the outcome has %d values for %d samples", len(o.Y), n)
	case o.Family == Cox && len(o.Event) != n:
		return fmt.Errorf("there are %d event indicators for %d samples", len(o.Event), n)
	}
	for i, y := range o.Y {
		switch {
		case math.IsNaN(y) || math.Abs(y) > 1e100:
			return fmt.Errorf("the outcome of sample %d is %g: give a finite number below 1e100", i+1, y)
		case o.Family == Binomial && y != 0 && y != 1:
			return fmt.Errorf("the outcome of sample %d is %g: give 0 or 1", i+1, y)
		case (o.Family == Poisson || o.Family == Cox) && y < 0:
			return fmt.Errorf("the outcome of sample %d is %g: counts and times cannot be negative", i+1, y)
		case o.Family == Cox && o.Event[i] != 0 && o.Event[i] != 1:
			return fmt.Errorf("the event indicator of sample %d is %g: give 0 or 1", i+1, o.Event[i])
		}
	}
	switch {
	case o.Family == Cox && !slices.Contains(o.Event, 1):
		return errors.New("there are no events")
	case o.Family == Cox && !slices.ContainsFunc(NewState(o).Score, func(s float64) bool { return math.Abs(s) > 1e-12 }):
		return errors.New("no sample is at risk at an event without having that event, so the times say nothing")
	case o.Family != Cox && slices.Min(o.Y) == slices.Max(o.Y):
		return errors.New("the outcome is constant")
	}
	return nil
}
