package lasso_test

import (
	"errors"
	"regexp"
	"testing"
	"time"

	"widesel/family"
	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/job/work"
	"widesel/internal/opaque"
	"widesel/lasso"
)

func TestCrossValidationIsWholeOrAnError(t *testing.T) {
	d := newProblem(10, family.Gaussian, "packed", 100, 300)
	path := d.mustFit(t, lasso.Settings{Steps: 10})
	folds, _ := lasso.Folds(d.trait, 4, 1)
	units := work.Open(t.TempDir(), time.Hour, nil)
	defer units.Close()
	full, _ := memory.NewBudget(100<<20, "")
	if err := full.Plan(46<<20, 0); err != nil {
		t.Fatal(err)
	}
	for want, j := range map[error]job.Job{
		job.ErrPartial:  {Work: units.Scope("aa", work.Shard{Index: 0, Count: 2})},
		memory.ErrRefit: {Memory: full},
	} {
		opaque.Get(path).Job = j
		cv, err := lasso.CrossValidate(t.Context(), path, lasso.CVSettings{Folds: folds})
		if cv != nil || !errors.Is(err, want) || regexp.MustCompile(`--[a-z]`).MatchString(err.Error()) {
			t.Errorf("got %v and %v, want only: %v", cv, err, want)
		}
	}
}
