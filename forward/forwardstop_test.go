package forward_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"widesel/forward"
)

func TestForwardStopKeepsTheLastStepWithinTheTarget(t *testing.T) {
	rule := forward.Stopping{Rule: forward.ForwardStop, Target: 0.1}
	// The means of −log(1 − p) are 0.001, 0.112, 0.075, 0.097 and 0.216.
	e := forward.Evidence{P: []float64{0.001, 0.2, 0.001, 0.15, 0.5}, Candidates: 10, Conditional: true}
	if d, err := rule.Decide(e); err != nil || d != (forward.Decision{Size: 4, Final: true}) {
		t.Errorf("%+v, %v", d, err)
	}
	if e.Candidates = 11; must(rule.Decide(e)).Final {
		t.Error("six more steps with p = 0 would be kept, so it has not decided")
	}
	e.Conditional = false // The first is then 0.011, and the second 1.12.
	if size := must(rule.Decide(e)).Size; size != 1 {
		t.Errorf("it keeps %d of p-values that were the best of 11", size)
	}
	if bars := must(rule.Thresholds(e)); math.Abs(bars[0]-(1-math.Exp(-0.1/11))) > 1e-12 || bars[2] != 0 {
		t.Error(bars)
	}
}

// Independent candidates enter in the order of their p-values.
func TestForwardStopHoldsItsRateAmongManyCandidates(t *testing.T) {
	const m, causes, trials = 5000, 8, 2000
	rng, rule := rand.New(rand.NewPCG(1, 1)), forward.Stopping{Rule: forward.ForwardStop, Target: 0.1}
	for _, signals := range []int{0, causes} {
		rate := 0.0
		for range trials {
			e, sum := forward.Evidence{P: make([]float64, signals), Candidates: m}, 0.0
			for k := signals; k < 40; k++ {
				sum += rng.ExpFloat64() / float64(m-k)
				e.P = append(e.P, -math.Expm1(-sum))
			}
			size := must(rule.Decide(e)).Size
			rate += float64(size-signals) / float64(max(size, 1)) / trials
		}
		if rate > 0.115 || rate < 0.05 {
			t.Errorf("with %d signals the false share is %.3f", signals, rate)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
