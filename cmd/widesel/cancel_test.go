package main

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"widesel/forward"
	"widesel/ingest"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/screen"
)

// fuse is a context that is cancelled once it has been consulted so often.
type fuse struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

// Wherever a call is cancelled, it returns that error rather than part of a result.
func TestEveryEntryPointCanBeCancelled(t *testing.T) {
	paths, settings := []string{"testdata/formats/cohort.vcf.gz"}, ingest.TraitSettings{File: "testdata/formats/cohort.pheno.tsv", Name: "gaussian"}
	data, err := ingest.Open(t.Context(), paths, ingest.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	x, y, err := data.Trait(t.Context(), settings)
	if err != nil {
		t.Fatal(err)
	}
	path, _ := lasso.Fit(t.Context(), x, y, lasso.Settings{Steps: 10})
	folds, _ := lasso.Folds(y, 3, 1)
	for name, call := range map[string]func(context.Context) error{
		"open":  func(ctx context.Context) error { return errorOf(ingest.Open(ctx, paths, ingest.Settings{})) },
		"trait": func(ctx context.Context) error { _, _, err := data.Trait(ctx, settings); return err },
		"lasso": func(ctx context.Context) error { return errorOf(lasso.Fit(ctx, x, y, lasso.Settings{})) },
		"folds": func(ctx context.Context) error {
			return errorOf(lasso.CrossValidate(ctx, path, lasso.CVSettings{Folds: folds}))
		},
		"mfdr": func(ctx context.Context) error { return errorOf(mfdr.Fit(ctx, x, y, mfdr.Settings{Permutations: 20})) },
		"forward": func(ctx context.Context) error {
			return errorOf(forward.Fit(ctx, x, y, forward.Settings{Bags: 3, Splits: 3}))
		},
		"screen": func(ctx context.Context) error { return errorOf(screen.Run(ctx, x, y, screen.Settings{})) },
	} {
		for checks := int64(0); ; checks += 1 + checks/2 {
			f := new(fuse)
			f.Context, f.cancel = context.WithCancel(t.Context())
			f.left.Store(checks)
			err := call(f)
			if f.Context.Err() == nil && checks > 0 && err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled at check %d: got %v", name, checks, err)
			}
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
