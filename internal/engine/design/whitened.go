package design

import (
	"context"

	"widesel/family"
)

// Whitened is the Columns of a mixed model. Its samples are combinations of the given ones, with independent errors. So
// it has a trait of its own, and so does each Subset.
type Whitened interface {
	Columns
	// Traits returns the measurement to fit to these columns, and the trait that it stands for.
	Traits() (mixed, given family.Trait)
	// Plain returns the view before it was whitened.
	Plain() *View
	// Rescaling returns what each of some standardised features was divided by once it was whitened, and what one unit
	// of its coefficient adds to the intercept.
	Rescaling(ctx context.Context, ids []int32) (norms, lifts []float64, err error)
	// ForTests returns the view with every feature's norm close enough for a test of its own.
	ForTests(ctx context.Context, threads int) (*View, error)
}

// Whitened returns the view's columns if they are those of a mixed model, and otherwise nil.
func (v *View) Whitened() Whitened {
	w, _ := v.Columns.(Whitened)
	return w
}
