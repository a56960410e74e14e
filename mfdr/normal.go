package mfdr

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// normal estimates EF = Σ_j 2 Φ(−√n λ α m_j / τ_j) for each step of a growing path, where τ_j² is the
// variance of the score of feature j if it is noise.
type normal struct {
	settings *Settings
	groups   []factorGroup
	known    []Rate
}

// factorGroup is some features with nearly the same penalty factor.
type factorGroup struct{ factor, count float64 }

// rates returns the rate of each step.
func (a *normal) rates(ctx context.Context, fit *solver.Fitted) ([]Rate, error) {
	const stepsPerScan = 50
	scale := a.settings.scale(fit)
	for steps := range slices.Chunk(fit.Steps[min(len(a.known), len(fit.Steps)):], stepsPerScan) {
		key := fmt.Sprintf("tails-%d-%d", len(a.known)+1, len(a.known)+len(steps))
		expected, err := job.Do(fit.Job, key, func(job.Job) ([]float64, error) { return a.expected(ctx, fit, steps) })
		if err != nil {
			return nil, err
		}
		for k := range steps {
			a.known = append(a.known, newRate(scale*expected[k], len(steps[k].IDs)))
		}
	}
	return a.known[:len(fit.Steps)], nil
}

// expected returns the sum of tails at each step, or a part of it that is enough to cap the step's rate.
func (a *normal) expected(ctx context.Context, fit *solver.Fitted, steps []solver.Step) ([]float64, error) {
	if fit.Fit.Identity {
		expected := make([]float64, len(steps))
		for k := range steps {
			expected[k] = a.gaussian(fit, &steps[k])
		}
		return expected, nil
	}
	// τ_j² is the feature's curvature under weights of mean 1, times a scale that all features share.
	view, threads, table := fit.View, fit.Job.Threads, tails()
	weights, scales := make([][]float64, len(steps)), make([]float32, len(steps))
	err := parallel.For(ctx, threads, len(steps), func(_, k int) error {
		state, err := fit.State(ctx, &steps[k])
		if err != nil {
			return err
		}
		n := float64(view.Samples())
		weights[k] = state.Variances()
		mean, l1 := floats.Sum(weights[k])/n, steps[k].Lambda*fit.Settings.Alpha
		floats.Scale(1/mean, weights[k])
		scales[k] = float32(min(2*state.Dispersion(fit.Freedom(len(steps[k].IDs)))*mean/(n*l1*l1), 1e30))
		return nil
	})
	if err != nil {
		return nil, err
	}
	sums, open, p := make([]float64, len(steps)), design.Sequence(len(steps)), len(view.Features)
	sumTails := func(k int, ids []int32, curvatures []float32) (sum float64) {
		scale, hasFactors := scales[open[k]], view.Factors != nil
		for j, v := range curvatures {
			if hasFactors {
				m := view.Factor(ids[j])
				v = float32(float64(v) / m / m)
			}
			sum += table.at(v * scale)
		}
		return sum
	}
	// Late in a path a small share of the features reaches the cap, and the rest need not be multiplied.
	for _, features := range [][]int32{view.Features[:p/16], view.Features[p/16 : p/4], view.Features[p/4:]} {
		if len(open) == 0 || len(features) == 0 {
			continue
		}
		var wanted [][]float64
		for _, k := range open {
			wanted = append(wanted, weights[k])
		}
		parts, err := view.SumCurvatures(ctx, threads, features, wanted, sumTails)
		if err != nil {
			return nil, err
		}
		for i, k := range open {
			sums[k] += parts[i]
		}
		open = slices.DeleteFunc(open, func(k int32) bool { return sums[k] >= float64(len(steps[k].IDs)) })
	}
	return sums, nil
}

func (a *normal) gaussian(fit *solver.Fitted, step *solver.Step) (expected float64) {
	if a.groups == nil {
		a.groups = groupFactors(fit.View)
	}
	z := 0.0
	if step.Lambda > 0 {
		z = math.Sqrt(float64(fit.View.Samples())) * step.Lambda * fit.Settings.Alpha / sigmaOf(fit, step, step.Deviance, a.settings.Sigma)
	}
	for _, g := range a.groups {
		expected += g.count * math.Erfc(z*g.factor/math.Sqrt2)
	}
	return expected
}

// groupFactors pools the features whose factors agree to 1 part in 10,000. That changes no sum of tails
// noticeably, and spares one evaluation for each feature and step.
func groupFactors(view *design.View) []factorGroup {
	if view.Factors == nil {
		return []factorGroup{{1, float64(len(view.Features))}}
	}
	counts := make(map[float64]float64)
	for _, id := range view.Features {
		counts[view.Factor(id)]++
	}
	factors := slices.Sorted(maps.Keys(counts))
	var groups []factorGroup
	for len(factors) > 0 {
		var sum, count float64
		limit := factors[0] * (1 + 1e-4)
		for ; len(factors) > 0 && factors[0] <= limit; factors = factors[1:] {
			sum += factors[0] * counts[factors[0]]
			count += counts[factors[0]]
		}
		groups = append(groups, factorGroup{sum / count, count})
	}
	return groups
}
