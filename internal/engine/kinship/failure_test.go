package kinship_test

import (
	"context"
	"errors"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/setup"
	"widesel/internal/opaque"
	"widesel/matrix"
	"widesel/mixed"
)

// unreadable is columns that stop being readable once they have an error.
type unreadable struct {
	design.Columns
	err error
}

func (u *unreadable) Fetch(ctx context.Context, ids []int32) ([]design.Column, error) {
	if u.err != nil {
		return nil, u.err
	}
	return u.Columns.Fetch(ctx, ids)
}

func TestAFailedReadGivesNoEstimatedScale(t *testing.T) {
	kinship.UseEstimates(t)
	s := newStudy(t, "groups", 1)
	plain := opaque.Get(s.x)
	columns := &unreadable{Columns: plain.Columns}
	x := opaque.With(new(matrix.View), setup.Source{View: design.NewView(plain.Summary, columns, 1)})
	m := must(mixed.Whiten(t.Context(), x, s.trait, s.k, mixed.Settings{}))
	columns.err = errors.New("the disk is gone")
	if _, _, err := opaque.Get(m.X).Unscale(t.Context(), []int32{1}, []float64{1}); !errors.Is(err, columns.err) {
		t.Errorf("got %v", err)
	}
}
