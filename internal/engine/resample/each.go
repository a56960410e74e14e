package resample

import (
	"context"
	"errors"

	"widesel/internal/job"
)

// unfitError reports resampled data that cannot be fitted, such as a half without cases.
type unfitError struct{ error }

func (e unfitError) Unwrap() error { return e.error }

// Unfit marks a reason why one draw cannot be fitted, so that Each goes on without it.
func Unfit(reason error) error { return unfitError{reason} }

// IsUnfit reports whether an error is from Unfit.
func IsUnfit(err error) bool { return errors.As(err, new(unfitError)) }

// savedDraw is the unit of work that holds a draw's result, or why it is unfit.
type savedDraw[T any] struct {
	Result T
	Unfit  string
}

// Each is [job.Each] for draws that may be Unfit. It leaves those out, and returns their number and the last one's reason.
func Each[T any](ctx context.Context, j job.Job, series job.Series, compute func(j job.Job, b int) (T, error), use func(T)) (unfit int, why string, err error) {
	err = job.Each(ctx, j, series, func(j job.Job, b int) (savedDraw[T], error) {
		result, err := compute(j, b)
		if IsUnfit(err) {
			return savedDraw[T]{Unfit: err.Error()}, nil
		}
		return savedDraw[T]{Result: result}, err
	}, func(saved savedDraw[T]) {
		if saved.Unfit == "" {
			use(saved.Result)
			return
		}
		unfit, why = unfit+1, saved.Unfit
	})
	return unfit, why, err
}
