package limit_test

import (
	"math"
	"strings"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/screen"

	"widesel/internal/job/limit"
)

func failure[T any](_ T, err error) error { return err }

// There is no view, so a setting that got past its check would panic.
func TestTheLibraryRefusesCountsBeforeItLooksAtData(t *testing.T) {
	ctx, y := t.Context(), family.Trait{}
	const huge = math.MaxInt
	for name, err := range map[string]error{
		"lasso: Steps":                 failure(lasso.Fit(ctx, nil, y, lasso.Settings{Steps: limit.Lambdas + 1})),
		"lasso: the number of Lambdas": failure(lasso.Fit(ctx, nil, y, lasso.Settings{Lambdas: make([]float64, limit.Lambdas+1)})),
		"lasso: Threads":               failure(lasso.Fit(ctx, nil, y, lasso.Settings{Threads: huge})),
		"Threads":                      failure(lasso.CrossValidate(ctx, nil, lasso.CVSettings{Threads: huge})),
		"mfdr: Permutations":           failure(mfdr.Fit(ctx, nil, y, mfdr.Settings{Permutations: huge})),
		"mfdr: TotalFeatures":          failure(mfdr.Fit(ctx, nil, y, mfdr.Settings{TotalFeatures: huge})),
		"mfdr: Path.Threads":           failure(mfdr.Fit(ctx, nil, y, mfdr.Settings{Path: lasso.Settings{Threads: huge}})),
		"forward: TotalFeatures":       failure(forward.Fit(ctx, nil, y, forward.Settings{TotalFeatures: huge})),
		"forward: Permutations":        failure(forward.Fit(ctx, nil, y, forward.Settings{Permutations: huge})),
		"forward: Splits":              failure(forward.Fit(ctx, nil, y, forward.Settings{Splits: huge})),
		"forward: Bags":                failure(forward.Fit(ctx, nil, y, forward.Settings{Bags: huge})),
		"forward: Threads":             failure(forward.Fit(ctx, nil, y, forward.Settings{Threads: huge})),
		"screen: Threads":              failure(screen.Fit(ctx, nil, y, screen.Settings{Threads: huge})),
	} {
		if err == nil || !strings.Contains(err.Error(), name+" is ") || !strings.Contains(err.Error(), "the limit is") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
