package screen_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/matrix"
	"widesel/screen"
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
	tests, err := screen.Run(ctx, x, family.Trait{Y: y}, screen.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range tests {
		if t.Q <= 0.05 {
			fmt.Printf("feature %d has slope %.2f ± %.2f\n", t.Feature, t.Beta, t.SE)
		}
	}
	// Output:
	// feature 3 has slope 1.04 ± 0.09
	// feature 7 has slope -0.74 ± 0.10
}
