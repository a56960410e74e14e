package mfdr_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/matrix"
	"widesel/mfdr"
)

// Of 1,000 features, numbers 3 and 7 affect the trait.
func Example() {
	rng, columns, y := rand.New(rand.NewPCG(1, 1)), make([][]float64, 1000), make([]float64, 200)
	for i := range y {
		for j := range columns {
			columns[j] = append(columns[j], rng.NormFloat64())
		}
		y[i] = columns[3][i] - 0.7*columns[7][i] + rng.NormFloat64()
	}

	ctx := context.Background()
	m, err := matrix.FromColumns(columns)
	if err != nil {
		log.Fatal(err)
	}
	x, err := m.View(ctx, matrix.ViewSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := mfdr.Fit(ctx, x, family.Trait{Y: y}, mfdr.Settings{Target: 0.05})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range fit.Path.Steps[fit.Chosen].Selected {
		fmt.Printf("feature %d has beta %.2f\n", c.Feature, c.Beta)
	}
	fmt.Printf("mFDR %.2f\n", fit.Rate(fit.Chosen).MFDR)
	// Output:
	// feature 3 has beta 0.77
	// feature 7 has beta -0.47
	// mFDR 0.05
}
