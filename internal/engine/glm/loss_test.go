package glm

import (
	"math"
	"math/rand/v2"
	"testing"

	"widesel/family"
	"widesel/internal/engine/vec"
)

const samples = 40

// randomOutcome has each of weights, an offset, strata, entry times and Efron's ties half of the time.
func randomOutcome(rng *rand.Rand) Outcome {
	draw := func(value func(i int) float64) (values []float64) {
		for i := range samples {
			values = append(values, value(i))
		}
		return values
	}
	sometimes := func(value func(i int) float64) []float64 {
		if rng.IntN(2) == 0 {
			return nil
		}
		return draw(value)
	}
	t := family.Trait{Family: family.Family(min(rng.IntN(7), 3)), Ties: family.Ties(rng.IntN(2))}
	t.Y = draw(func(int) float64 { return float64(1 + rng.IntN(8)) })
	if t.Family == family.Binomial {
		t.Y = draw(func(i int) float64 { return float64(i % 2) })
	}
	t.Event = draw(func(int) float64 { return float64(min(rng.IntN(4), 1)) })
	t.Weights = sometimes(func(int) float64 { return float64(rng.IntN(6)) / 2 })
	t.Offset = sometimes(func(int) float64 { return rng.NormFloat64() })
	t.Entry = sometimes(func(i int) float64 { return math.Floor(t.Y[i] * rng.Float64()) })
	for _, stratum := range sometimes(func(int) float64 { return float64(rng.IntN(4)) }) {
		t.Strata = append(t.Strata, int(stratum))
	}
	return OutcomeOf(t)
}

func randomVector(rng *rand.Rand, sd float64) []float64 {
	x := vec.New(samples)
	for i := range samples {
		x[i] = sd * rng.NormFloat64()
	}
	return x
}

func moved(s *State, step float64, direction []float64) *State {
	s = s.Clone()
	vec.Add(s.Eta, step, direction)
	s.Update()
	return s
}

func square(s *State, x []float64) float64 {
	hx := vec.New(samples)
	s.Information(hx, x)
	return vec.Dot(x, hx)
}

func TestScoreAndInformationAreTheDerivativesOfTheDeviance(t *testing.T) {
	const h = 1e-5
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		near := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
				t.Fatalf("seed %d: %s is %g, not %g", seed, what, got, want)
			}
		}
		empty := NewState(NewLoss(randomOutcome(rng)))
		near("the score of the intercept", vec.Dot(empty.Score, vec.Ones(samples)), 0)
		s, x := moved(empty, 1, randomVector(rng, 0.5)), randomVector(rng, 1)
		up, down := moved(s, h, x), moved(s, -h, x)
		near("the score", vec.Dot(s.Score, x), (down.Deviance-up.Deviance)/(4*h))
		hx, total := vec.New(samples), 0.0
		s.Information(hx, x)
		for i, variance := range s.Variances()[:samples] {
			near("H x", hx[i], (down.Score[i]-up.Score[i])/(2*h))
			unit := vec.New(samples)
			unit[i] = 1
			near("the diagonal", variance, square(s, unit))
			total += s.Weight[i] * x[i] * x[i]
		}
		if s.Coupling != nil {
			near("xᵀHx", total-s.Coupling.Squarer()(x), square(s, x))
		}
		total = 0
		for _, term := range s.Loss.Terms(s) {
			total += term
		}
		near("the sum of the terms", total, s.Deviance)
	}
}

func TestTheFloorIsBelowEachState(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		empty := NewState(NewLoss(randomOutcome(rng)))
		spread := math.Pow(10, -3*rng.Float64())
		states := []*State{moved(empty, 1, randomVector(rng, spread)), moved(empty, 1, randomVector(rng, spread)), empty}
		floor := Floor(states)
		for range 20 {
			x := randomVector(rng, 1)
			for _, s := range states {
				if low, own := square(floor, x), square(s, x); low > own*(1+1e-12) || spread < 0.01 && low < 0.9*own {
					t.Fatalf("seed %d: the floor has xᵀHx = %g, and a state %g", seed, low, own)
				}
			}
		}
	}
}

func TestACoarseStateIsALittleLowerAndMadeOfItsFactors(t *testing.T) {
	coarsened := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 3))
		o := randomOutcome(rng)
		for i := 0; i < samples && o.Family == family.Cox && seed%2 == 0; i++ {
			o.Y[i] += float64(i%2) * rng.Float64() // Half of the times stay tied.
		}
		s := moved(NewState(NewLoss(o)), 1, randomVector(rng, 0.5))
		coarse, factors := s.Coarse()
		if factors == nil {
			continue
		}
		coarsened++
		for range 20 {
			x, want := randomVector(rng, 1), 0.0
			for i, w := range coarse.Weight {
				want += w * x[i] * x[i]
			}
			for _, v := range factors {
				want -= math.Pow(vec.Dot(x, v), 2) / samples
			}
			if low, own := square(coarse, x), square(s, x); low > own*(1+1e-12) || low < 0.3*own || math.Abs(low/want-1) > 1e-10 {
				t.Fatalf("seed %d: xᵀHx is %g, from the factors %g, and was %g", seed, low, want, own)
			}
		}
	}
	if coarsened < 30 {
		t.Errorf("only %d states were coarsened", coarsened)
	}
}

// Hazards that fall steeply with the time of the event put each event first in its risk set.
func TestAWeightedCoxDevianceFallsToItsOrigin(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 0))
	for range 200 {
		o := randomOutcome(rng)
		if o.Family != family.Cox || o.Weights == nil {
			continue
		}
		o.Entry, o.Offset = nil, nil
		s := NewState(NewLoss(o))
		for i, time := range o.Y {
			s.Eta[i] = -36*time + 18*o.Event[i]
		}
		if s.Update(); !(s.Unexplained() > -1e-9 && s.Unexplained() < 1e-4) {
			t.Fatalf("the deviance is %g, and its origin %g", s.Deviance, s.Origin)
		}
	}
}
