package lasso_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"widesel/family"
	"widesel/lasso"
)

// tall is more samples than descent takes one coordinate at a time.
const tall = 8300

// requireOptimalOnAnyThreads fits down to a large model.
func requireOptimalOnAnyThreads(t *testing.T, d problem, least int) {
	t.Helper()
	s := lasso.Settings{Steps: 8, MinRatio: 0.004, Threads: 1}
	path := d.mustFit(t, s)
	if size := len(last(path).Selected); size < least {
		t.Fatalf("only %d selected", size)
	}
	s.Threads = 3
	if other, err := d.fit(s); err != nil || !reflect.DeepEqual(other.Steps, path.Steps) {
		t.Errorf("three threads give other steps, or the error %v", err)
	}
}

func TestTallPathsAreOptimal(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		if testing.Short() && f > family.Binomial {
			break
		}
		d := newProblem(uint64(f), f, []string{"packed", "mixed"}[f%2], tall, 200)
		if f == family.Cox { // The reference takes a pass for each event.
			for i := range d.trait.Event {
				d.trait.Event[i] *= float64(1 - min(1, i%20))
			}
		}
		requireOptimalOnAnyThreads(t, d, 100)
	}
}

// Features that are updated at once are taken to be uncorrelated. Here neighbours are, but each is correlated with every third.
func TestDistantFeaturesMayBeCorrelated(t *testing.T) {
	d, rng := newProblem(1, family.Gaussian, "float32", tall, 300), rand.New(rand.NewPCG(1, 2))
	shared := make([][3]float64, tall)
	for i := range shared {
		shared[i] = [3]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
	}
	for j := range d.columns {
		d.columns[j] = slices.Clone(d.columns[j])
		for i := range tall {
			d.columns[j][i] = 2*shared[i][j%3] + rng.NormFloat64()
			d.trait.Y[i] += 0.02 * d.columns[j][i]
		}
	}
	requireOptimalOnAnyThreads(t, d, 150)
}
