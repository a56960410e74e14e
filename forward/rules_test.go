package forward_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/forward"
)

// The p-values of Table 1 of Boos, Stefanski and Wu: nine steps among 83 candidates.
var table1 = forward.Evidence{P: []float64{9e-8, 1e-5, 0.0083, 0.0093, 0.0517, 0.0594, 0.0715, 0.1168, 0.0647}, Candidates: 83, MaxSteps: 9}

func ExampleStopping_Decide() {
	for _, target := range []float64{0.05, 0.2} {
		decision, _ := forward.Stopping{Rule: forward.FSR, Target: target}.Decide(table1)
		fmt.Println(target, decision.Size, decision.Final)
	}
	// Output:
	// 0.05 2 true
	// 0.2 4 true
}

// Three strong steps are followed by one just above or below what the rule asks of a fourth.
func TestEachRulesCost(t *testing.T) {
	const m, n, q, k = 50.0, 400.0, 0.1, 4.0
	z2 := func(a float64) float64 { return distuv.ChiSquared{K: 1}.Quantile(1 - a) }
	for rule, cost := range map[forward.Rule]float64{
		forward.MSFDR: z2(q * k / (m + 1 - k*(1-q))), forward.BH: z2(q * k / m), forward.Alpha: z2(q),
		forward.AIC: 2, forward.BIC: math.Log(n), forward.DJ: 2 * math.Log(m), forward.FS: 2 * math.Log(m/k), forward.TK: 4 * math.Log(m/k),
		forward.BM: 2*k*math.Log(math.Exp(2.5)*m/k) - 2*(k-1)*math.Log(math.Exp(2.5)*m/(k-1)), forward.GF: 2 * math.Log((m+1-k)/k),
	} {
		for size, worth := range map[int]float64{3: cost - 1e-5, 4: cost + 1e-5} {
			e := forward.Evidence{P: make([]float64, 5), Worth: []float64{99, 99, 99, worth, 0}, Candidates: m, Samples: n}
			if d, err := (forward.Stopping{Rule: rule, Target: q}).Decide(e); err != nil || d != (forward.Decision{Size: size, Final: true}) {
				t.Errorf("%s: %+v (error %v), want %d", rule, d, err, size)
			}
		}
	}
}

func TestDecisions(t *testing.T) {
	evidence := func(m int, p ...float64) forward.Evidence { return forward.Evidence{P: p, Candidates: m} }
	for name, c := range map[string]struct {
		forward.Stopping
		forward.Evidence
		size  int
		final bool
	}{
		"first minimum":          {forward.Stopping{Rule: forward.Alpha}, evidence(4, 0.001, 0.06, 1e-5, 0.5), 1, true},
		"global minimum":         {forward.Stopping{Rule: forward.Alpha, Global: true}, evidence(4, 0.001, 0.06, 1e-5, 0.5), 3, true},
		"cut short":              {forward.Stopping{}, evidence(100, 1e-9, 0), 2, false},
		"every candidate":        {forward.Stopping{}, evidence(2, 1e-9, 0.06), 2, true},
		"capped":                 {forward.Stopping{MaxP: 0.05}, evidence(2, 1e-9, 0.06), 1, true},
		"one stage":              {forward.Stopping{Rule: forward.BH}, evidence(6, 1e-9, 1e-9, 1e-9, 0.06, 0.9), 3, true},
		"two stages":             {forward.Stopping{Rule: forward.TSFDR}, evidence(6, 1e-9, 1e-9, 1e-9, 0.06, 0.9), 4, true},
		"two stages, just short": {forward.Stopping{Rule: forward.TSFDR}, evidence(6, 1e-9, 1e-9, 1e-9, 0.064, 0.9), 3, true},
		"a lone noise feature":   {forward.Stopping{Rule: forward.FSR}, evidence(1, 0.6), 0, true},
		"five real of five":      {forward.Stopping{Rule: forward.FSR}, evidence(5, 1e-3, 1e-9, 1e-9, 1e-9, 2e-3), 5, true},
		"past the peak":          {forward.Stopping{Rule: forward.FSR}, evidence(6, 1e-9, 0.2, 0.21, 0.22, 0.23, 0.24), 1, true},
		"fsr cut short":          {forward.Stopping{Rule: forward.FSR}, evidence(5000, 1e-9, 1e-3), 1, false},
		"no steps":               {forward.Stopping{Rule: forward.FSR}, evidence(5), 0, false},
	} {
		if d, err := c.Decide(c.Evidence); err != nil || d.Size != c.size || d.Final != c.final {
			t.Errorf("%s: %+v, error %v", name, d, err)
		}
	}
	for _, bad := range []struct {
		forward.Stopping
		forward.Evidence
	}{
		{forward.Stopping{Rule: "cp"}, table1}, {forward.Stopping{Rule: forward.FVR}, table1}, {forward.Stopping{Rule: forward.BIC}, table1},
		{forward.Stopping{Target: 2}, table1}, {forward.Stopping{}, evidence(1, 0.1, 0.1)}, {forward.Stopping{}, evidence(3, math.NaN())},
	} {
		if _, err := bad.Decide(bad.Evidence); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}

// A sequence just inside a rule's thresholds is kept whole, and one just outside them is not kept at all.
func TestThresholdsAreWhatTheRulesAsk(t *testing.T) {
	for _, rule := range []forward.Rule{forward.MSFDR, forward.BH, forward.AIC, forward.BIC, forward.GF, forward.FSR} {
		s, e := forward.Stopping{Rule: rule}, forward.Evidence{P: make([]float64, 4), Candidates: 50, Samples: 400}
		bars, err := s.Thresholds(e)
		for factor, want := range map[float64]int{0.999: 4, 1.001: 0} {
			for k := range bars {
				e.P[k] = bars[k] * factor
			}
			if d, _ := s.Decide(e); err != nil || d.Size != want {
				t.Errorf("%s at %v times %v keeps %d (%v)", rule, factor, bars, d.Size, err)
			}
		}
	}
}
