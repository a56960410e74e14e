package model_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"widesel/forward"
	"widesel/ingest"
	"widesel/model"
)

// A model is fitted to one table and saved, and then applied to another whose columns are in another order.
func Example() {
	ctx := context.Background()
	data, err := ingest.Open(ctx, []string{"testdata/trial.csv"}, ingest.Settings{})
	check(err)
	defer data.Close()
	design, err := data.Design(ctx, ingest.TraitSettings{Name: "hdl", Covariates: []string{"site"}})
	check(err)
	fit, err := forward.Fit(ctx, design.X, design.Trait, forward.Settings{})
	check(err)
	fitted, err := model.FromForward(ctx, design, fit)
	check(err)

	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "hdl.model.json")
	check(fitted.WriteFile(path))

	saved, err := model.ReadFile(path)
	check(err)
	prediction, err := saved.PredictFiles(ctx, []string{"testdata/new.csv"}, model.PredictSettings{})
	check(err)
	for _, f := range saved.Features() {
		fmt.Println("uses", f.ID)
	}
	for i, id := range prediction.Samples {
		fmt.Printf("%s has %s %.0f, with %d filled\n", id, saved.Trait(), prediction.Response[i], prediction.Filled[i])
	}
	// Output:
	// uses b
	// ann has hdl 46, with 0 filled
	// bob has hdl 69, with 0 filled
	// cy has hdl 55, with 1 filled
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
