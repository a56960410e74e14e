package forward_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/forward"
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
	fit, err := forward.Fit(ctx, x, family.Trait{Y: y}, forward.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for k, c := range fit.Model.Terms {
		fmt.Printf("feature %d enters with p = %.0e, and has beta %.2f\n", c.Feature, fit.Steps[k].P, c.Beta)
	}
	// Output:
	// feature 3 enters with p = 7e-25, and has beta 1.07
	// feature 7 enters with p = 4e-23, and has beta -0.77
}
