package mixed_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"widesel/family"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/mixed"
)

// Each of 60 people is measured five times. Of 1,000 features, which do not change, only number 3 affects the trait.
func Example() {
	rng, columns := rand.New(rand.NewPCG(1, 1)), make([][]float64, 1000)
	var y []float64
	var people []int
	for person := range 60 {
		for j := range columns {
			x := rng.NormFloat64()
			columns[j] = append(columns[j], x, x, x, x, x)
		}
		level := columns[3][len(y)] + rng.NormFloat64()
		for range 5 {
			y, people = append(y, level+rng.NormFloat64()), append(people, person)
		}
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
	var selected []int
	model, err := mixed.Select(ctx, x, family.Trait{Y: y}, mixed.FromGroups(people), mixed.Settings{}, func(m *mixed.Model) ([]int, error) {
		fit, err := mfdr.Fit(ctx, m.X, m.Trait, mfdr.Settings{Target: 0.02})
		if err != nil {
			return nil, err
		}
		selected = nil
		for _, c := range fit.Path.Steps[fit.Chosen].Selected {
			selected = append(selected, c.Feature)
		}
		return selected, nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("features %v; heritability %.1f\n", selected, model.Heritability)
	// Output: features [3]; heritability 0.6
}
