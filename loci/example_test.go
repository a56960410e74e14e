package loci_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mfdr"
)

func Example() {
	// Each of 300 features is much like the one before, and the 100th and 200th are causes.
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 1))
	columns, y := make([][]float64, 300), make([]float64, 500)
	for i := range y {
		value := 0.0
		for j := range columns {
			value = 0.9*value + rng.NormFloat64()
			columns[j] = append(columns[j], value)
		}
		y[i] = columns[100][i] - columns[200][i] + 3*rng.NormFloat64()
	}
	m, err := matrix.FromColumns(columns)
	if err != nil {
		log.Fatal(err)
	}
	x, err := m.View(ctx, matrix.ViewSettings{})
	if err != nil {
		log.Fatal(err)
	}
	genome, err := loci.NewMap(x, loci.Settings{Place: func(j int) (string, int64) { return "1", 50_000 * int64(j+1) }})
	if err != nil {
		log.Fatal(err)
	}
	r, err := mfdr.Fit(ctx, x, family.Trait{Y: y}, mfdr.Settings{Loci: genome, CountLoci: true})
	if err != nil {
		log.Fatal(err)
	}
	var selected []int
	for _, c := range r.Path.Steps[r.Chosen].Selected {
		selected = append(selected, c.Feature)
	}
	groups, err := genome.Group(ctx, selected)
	if err != nil {
		log.Fatal(err)
	}
	sets, err := genome.FineMap(ctx, x, family.Trait{Y: y}, groups)
	if err != nil {
		log.Fatal(err)
	}
	for _, ofLocus := range sets {
		for _, set := range ofLocus {
			fmt.Printf("feature %d, with probability %.2f\n", set[0].Feature, set[0].PIP)
		}
	}
	// Output:
	// feature 100, with probability 1.00
	// feature 200, with probability 1.00
}
