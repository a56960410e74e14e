package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
)

// solve finds the maximum of the likelihood or, failing that, Firth's estimate.
func (p *aloneProblem) solve(exact bool) (beta, se float64) {
	factor, found := p.newton(false, exact)
	if !found {
		factor, _ = p.newton(true, exact)
	}
	if factor == nil {
		return math.NaN(), math.NaN()
	}
	last := len(p.columns) - 1
	inverse := factor.Inverse(last)
	variance := inverse[last]
	switch freedom := p.Freedom(1); {
	case p.state.Weighted:
		v, image := p.combine(inverse), p.image
		p.state.Meat()(image, v)
		if sandwich := p.MeatFactor(freedom) * vec.Dot(v, image); found || sandwich > variance {
			variance = sandwich
		}
	case p.samples == nil:
		variance *= p.state.Dispersion(freedom)
	default:
		variance *= p.dispersion
	}
	return p.theta[last], math.Sqrt(variance)
}

// newton iterates from the start, and returns the factor of the last information. It fails if the coefficient would grow for ever:
// the steps then stay long, although they gain almost nothing.
func (p *aloneProblem) newton(firth, exact bool) (_ *linear.Cholesky, found bool) {
	const mostSteps = 60
	last, longest := len(p.columns)-1, 2.0
	reach, earlierGain, earlierOwn := vec.Largest(p.columns[last]), math.Inf(1), math.Inf(1)
	p.theta, p.state = make([]float64, len(p.columns)), p.start
	moved := 0.0 // at least the most that any η has
	for count := range mostSteps {
		factor := linear.NewCholesky(p.information(count >= 3 || exact || firth), func(int) float64 { return p.negligible })
		if !factor.Kept(last) {
			return nil, false
		}
		score := p.score(firth, factor)
		step := factor.Solve(score)
		// own is the most that the feature's step moves any η, and gain is the fall in deviance.
		own, gain := reach*math.Abs(step[last]), floats.Dot(step, score)
		switch {
		case own < 1e-7 && gain < 1e-9, !exact && count > 0 && own < 0.15 && gain < 0.15*0.15:
			floats.Add(p.theta, step)
			return factor, true
		case !firth && gain < 0.01 && own > max(0.5, 0.9*earlierOwn), math.IsNaN(gain):
			return nil, false
		case gain > earlierGain: // The last step went too far.
			longest /= 2
		}
		direction := p.combine(step)
		change := vec.Largest(direction)
		size := min(1, max(longest, moved*longest/4)/change)
		floats.AddScaled(p.theta, size, step)
		floats.AddScaledTo(p.spare.Eta, p.state.Eta, size, direction)
		p.spare.Update()
		p.state, moved = p.spare, moved+size*change
		earlierGain, earlierOwn = gain, own
	}
	return nil, false
}

// combine returns the sum of the columns times some coefficients, until it is called again.
func (p *aloneProblem) combine(theta []float64) []float64 {
	sum := p.combined[:len(p.state.Eta)]
	clear(sum)
	for j, column := range p.columns {
		vec.Add(sum, theta[j], column)
	}
	return sum
}

// gram returns the lower triangle of the columns' information at a state.
func (p *aloneProblem) gram(s *State) [][]float64 {
	images := linear.New(len(p.columns), s.Samples)
	for j, column := range p.columns {
		s.Information(images[j], column)
	}
	return lowerProducts(images, p.columns, 1)
}

// information returns its lower triangle. Unless whole is set, that among the covariates may be left as at the start, which is
// near enough for the first steps and saves most of the work.
func (p *aloneProblem) information(whole bool) [][]float64 {
	if whole || p.samples != nil {
		lower := p.gram(p.state)
		for j, row := range p.restInformation {
			floats.Add(lower[j], row)
		}
		return lower
	}
	last, lower, hx := len(p.columns)-1, p.nullInformation(0), p.image
	p.state.Information(hx, p.columns[last])
	for j, column := range p.columns {
		lower[last][j] = vec.Dot(column, hx)
	}
	return lower
}

// score returns the gradient of the log-likelihood, or under Firth's penalty of that plus ½ log det I.
func (p *aloneProblem) score(firth bool, factor *linear.Cholesky) []float64 {
	s := p.state.Score
	if firth {
		s = p.pseudoScores(p.state, p.columns, factor)
		floats.Add(s, p.state.Score)
	}
	score := make([]float64, len(p.columns))
	for j, column := range p.columns {
		score[j] = vec.Dot(column, s)
	}
	for j, row := range p.restInformation { // U − I θ
		score[j] += p.restScore[j] - floats.Dot(row, p.theta[:j+1])
		floats.AddScaled(score[:j], -p.theta[j], row[:j])
		if firth { // The other samples keep the leverage that they have in the null.
			score[j] += vec.Dot(p.all[j], p.firth()) - floats.Dot(p.columns[j][:len(p.samples)], resample.Pick(p.firth(), p.samples))
		}
	}
	return score
}

// pseudoScores returns what the penalty of Firth, "Bias reduction of maximum likelihood estimates", adds to each sample's score:
// ½ w′ zᵀI⁻¹z, where z is the sample's row of the columns. Cox's likelihood is taken for Poisson's with a constant in each stratum.
func (a *Alone) pseudoScores(s *State, columns [][]float64, factor *linear.Cholesky) []float64 {
	if !s.HasIntercept {
		columns = slices.Clone(columns)
		for j := range columns {
			columns[j] = slices.Clone(columns[j])
			floats.Sub(columns[j], s.stratumShares(floats.MulTo(vec.New(s.Samples), columns[j], s.Weight)))
		}
	}
	added, z := vec.New(s.Samples), make([]float64, len(columns))
	for i, w := range s.Weight[:s.Samples] {
		for j := range z {
			z[j] = columns[j][i]
		}
		parts := factor.Forward(z)
		added[i] = w * a.skewAt(s, i) * floats.Dot(parts, parts) / 2
	}
	if !s.HasIntercept {
		floats.Sub(added, floats.MulTo(vec.New(s.Samples), s.stratumShares(added), s.Weight))
	}
	return added
}

// stratumShares returns for each sample the total of some values over its stratum, divided by that of the weights.
func (s *State) stratumShares(values []float64) []float64 {
	strata := s.Strata
	if strata == nil {
		strata = make([]int, s.Samples)
	}
	totals, weights, shares := make([]float64, s.Samples), make([]float64, s.Samples), vec.New(s.Samples)
	for i, stratum := range strata {
		totals[stratum] += values[i]
		weights[stratum] += s.Weight[i]
	}
	for i, stratum := range strata {
		shares[i] = totals[stratum] / max(weights[stratum], 1e-300)
	}
	return shares
}
