package ingest

import (
	"context"
	"fmt"

	"widesel/family"
	"widesel/internal/engine/store"
	"widesel/internal/input/study"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// TraitSettings name a trait's columns.
type TraitSettings struct {
	// File is a table with a row for each sample, matched by ID. If it is empty, the columns are those of the Data.
	File string
	// Name is the trait's column. For Cox it holds the time, and Event names the column of events.
	Name, Event string
	Family      family.Family
	// Covariates are in every model. One of text becomes an indicator of each level but the first, in sorted order.
	Covariates []string
	// MinAlleleCount is as in [matrix.ViewSettings].
	MinAlleleCount float64
}

// Trait reads a trait, and returns it with a view of the samples that have it and every covariate.
// The columns that it names are not among the view's features.
func (d *Data) Trait(ctx context.Context, s TraitSettings) (*matrix.View, family.Trait, error) {
	opt := d.opt
	opt.Pheno, opt.PhenoNames, opt.Event, opt.CovarNames, opt.Outcome = s.File, []string{s.Name}, s.Event, s.Covariates, s.Family
	loaded, err := study.Load(ctx, opt)
	if err != nil {
		return nil, family.Trait{}, err
	}
	if len(loaded.Traits) > 1 {
		return nil, family.Trait{}, fmt.Errorf("ingest: Name must choose one of %d traits", len(loaded.Traits))
	}
	trait, err := loaded.Trait(0)
	if err != nil {
		return nil, family.Trait{}, err
	}
	filter := store.Filter{MinCount: s.MinAlleleCount, HasAlleles: opt.Set.HasAlleles}
	view, err := store.NewView(ctx, &opt.Set.Matrix, store.Spec{Rows: trait.Rows, Features: loaded.Features, Filter: filter}, opt.Read.Threads)
	if err != nil {
		return nil, family.Trait{}, err
	}
	return opaque.With(new(matrix.View), view), trait.As(s.Family), nil
}
