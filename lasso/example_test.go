package lasso_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/lasso"
	"widesel/matrix"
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
	path, err := lasso.Fit(ctx, x, family.Trait{Y: y}, lasso.Settings{Lambdas: []float64{0.8, 0.4}})
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range path.Steps {
		for _, c := range step.Selected {
			fmt.Printf("at λ = %g, feature %d has beta %.2f\n", step.Lambda, c.Feature, c.Beta)
		}
	}
	// Output:
	// at λ = 0.8, feature 3 has beta 0.23
	// at λ = 0.4, feature 3 has beta 0.65
	// at λ = 0.4, feature 7 has beta -0.35
}
