package mfdr

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/opaque"
)

// Local is the evidence for one selected feature. Both numbers are NaN if nothing is left to estimate σ from.
type Local struct {
	// Z is the feature's score given the rest of the fit. It is standard normal for a noise feature: under
	// saddlepoint tails it is the normal deviate with the same tail. At an overfitted step, whose [Rate] is 1, it is
	// the score given the latest step that is trusted.
	Z float64
	// MFDR is the chance that a feature with such a Z is noise, judged from the Z of all features.
	MFDR float64
}

// Local returns the evidence for each of the Selected features of the step with the given index.
func (r *Result) Local(ctx context.Context, index int) ([]Local, error) {
	fit := opaque.Get(r.Path)
	step := &fit.Steps[index]
	if len(step.IDs) == 0 {
		return nil, nil
	}
	key := fmt.Sprintf("local-%d-%08x", index+1, crc32.ChecksumIEEE(fmt.Append(nil, step.IDs)))
	scored, err := r.scoredAt(ctx, fit, index)
	if err != nil {
		return nil, err
	}
	if scored != step {
		key += fmt.Sprintf("-at-%08x", crc32.ChecksumIEEE(fmt.Append(nil, scored.Lambda)))
	}
	return job.Do(fit.Job, fit.ByTails(key), func(job.Job) ([]Local, error) { return r.local(ctx, fit, index) })
}

func (r *Result) local(ctx context.Context, fit *solver.Fitted, index int) ([]Local, error) {
	ids := fit.Steps[index].IDs
	out := slices.Repeat([]Local{{math.NaN(), math.NaN()}}, len(ids))
	z, err := r.Scores(ctx, index)
	if err != nil {
		return nil, err
	}
	if z == nil {
		return out, nil
	}
	mix := fitMixture(resample.Pick(z, fit.View.Features), float64(len(fit.View.Features))*(r.settings.scale(fit)-1))
	for k, id := range ids {
		out[k].Z = z[id]
		if !r.settings.Path.Adaptive {
			out[k].MFDR = mix.nullShare(z[id])
		}
	}
	return out, nil
}

// mixture is a blend of normals with mean 0. The first is the null, with variance 1.
type mixture struct{ variances, shares []float64 }

// likelihoods returns each component's density at z, relative to the largest.
func (m mixture) likelihoods(square float64) []float64 {
	out := make([]float64, len(m.variances))
	for k, v := range m.variances {
		out[k] = -(square/v + math.Log(v)) / 2
	}
	top := slices.Max(out)
	for k := range out {
		out[k] = math.Exp(out[k] - top)
	}
	return out
}

// blend returns the density of the mixture, given those of its components.
func (m mixture) blend(likelihoods []float64) (total float64) {
	for k, l := range likelihoods {
		total += m.shares[k] * l
	}
	return total
}

func (m mixture) nullShare(z float64) float64 {
	l := m.likelihoods(z * z)
	return m.shares[0] * l[0] / m.blend(l)
}

// fitMixture fits the shares by EM. The other components have variances 1 + s², with s rising from 1 by
// factors of √2. Narrower ones could not be told from the null, and would take its share whenever the
// z are spread slightly too widely. unseen is a number of further features that are known to be noise.
func fitMixture(z []float64, unseen float64) mixture {
	const prior, maxRounds, settled = 10, 2000, 1e-7
	bins := binSquares(z)
	m := mixture{[]float64{1}, []float64{1}}
	for s2 := 1.0; len(m.shares) == 1 || s2 < 4*bins[len(bins)-1].square; s2 *= 2 {
		// Starting next to the null errs on the side of caution, should EM stop short.
		m.variances, m.shares = append(m.variances, 1+s2), append(m.shares, 1/float64(len(z)+prior))
	}
	likelihoods := make([][]float64, len(bins))
	for i, b := range bins {
		likelihoods[i] = m.likelihoods(b.square)
	}
	counts, total := make([]float64, len(m.shares)), float64(len(z))+prior+unseen
	for range maxRounds {
		clear(counts)
		for i, l := range likelihoods {
			weight := bins[i].count / m.blend(l)
			for k := range counts {
				counts[k] += weight * l[k]
			}
		}
		change := 0.0
		for k, share := range m.shares {
			m.shares[k] = max(share*counts[k]/total, 1e-100)
			if k == 0 {
				m.shares[k] += (prior + unseen) / total
			}
			change += math.Abs(m.shares[k] - share)
		}
		if change < settled*(1-m.shares[0]) {
			break
		}
	}
	return m
}

// bin is some z of nearly the same size, and the mean of their squares.
type bin struct{ count, square float64 }

// binSquares groups z by size, in ascending order: in steps of 0.05 up to 20, and more coarsely beyond,
// where the null has no say.
func binSquares(z []float64) []bin {
	const perUnit, fine = 20, 20
	var bins []bin
	for _, value := range z {
		size := min(math.Abs(value), 1e100)
		at := int(size * perUnit)
		if size > fine {
			at = int((fine + math.Log(size/fine)) * perUnit)
		}
		if at >= len(bins) {
			bins = append(bins, make([]bin, at+1-len(bins))...)
		}
		bins[at].count++
		bins[at].square += size * size
	}
	bins = slices.DeleteFunc(bins, func(b bin) bool { return b.count == 0 })
	for i := range bins {
		bins[i].square /= bins[i].count
	}
	return bins
}
