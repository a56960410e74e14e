package model_test

import (
	"strings"
	"testing"

	"widesel/forward"
	"widesel/ingest"
	"widesel/lasso"
	"widesel/model"
)

func TestAFitOfAnotherDesignIsRefused(t *testing.T) {
	ctx := t.Context()
	data, err := ingest.Open(ctx, []string{"testdata/trial.csv"}, ingest.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	design, err := data.Design(ctx, ingest.TraitSettings{Name: "hdl"})
	if err != nil {
		t.Fatal(err)
	}
	refused := func(complaint string) func(*model.Model, error) {
		return func(_ *model.Model, err error) {
			t.Helper()
			if err == nil || !strings.Contains(err.Error(), complaint) {
				t.Errorf("got the error %v, want %q", err, complaint)
			}
		}
	}
	refused("1 covariates")(model.FromLasso(ctx, design, lasso.Step{Covariates: []float64{1}}))
	refused("column 0")(model.FromLasso(ctx, design, lasso.Step{Selected: []lasso.Coefficient{{Feature: 0, Beta: 1}}})) // the trait itself
	refused("column 99")(model.FromLasso(ctx, design, lasso.Step{Selected: []lasso.Coefficient{{Feature: 99, Beta: 1}}}))
	refused("no bag")(model.FromBag(ctx, design, new(forward.Result)))
	refused("no names")(model.FromLasso(ctx, &ingest.Design{X: design.X, Trait: design.Trait}, lasso.Step{}))
}
