package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Interval is that of a standardised coefficient. A number that the data cannot give is NaN.
type Interval struct{ Estimate, SE, Lower, Upper float64 }

// projection is a step with what its intervals share. Z is the unpenalised columns, and then the selected features.
type projection struct {
	*Fitted
	step  *Step
	terms glm.Terms
	// factor is that of ZᵀHZ/n. tangled marks the columns that lie in the span of the others.
	factor  *linear.Cholesky
	tangled []bool
	// meat is ZᵀMZ/n, if the samples have weights. variance multiplies that, or else the information.
	meat            [][]float64
	variance, level float64
}

// Intervals returns Harris and Breheny's interval for each of some features at a step. sigma is 0 unless it is known.
func (f *Fitted) Intervals(ctx context.Context, threads int, step *Step, ids []int32, level, sigma float64) ([]Interval, error) {
	const together = 1024 // features whose products with Z are held at once
	state, err := f.State(ctx, step)
	if err != nil {
		return nil, err
	}
	p := &projection{Fitted: f, step: step, level: level, terms: glm.Terms{Dense: f.Basis.Columns, View: f.View, IDs: step.IDs, Threads: threads}}
	if err := p.prepare(ctx, state, sigma); err != nil {
		return nil, err
	}
	intervals := make([]Interval, len(ids))
	for lo := 0; lo < len(ids); lo += together {
		hi := min(lo+together, len(ids))
		if err := p.fill(ctx, state, ids[lo:hi], intervals[lo:hi]); err != nil {
			return nil, err
		}
	}
	return intervals, nil
}

func (p *projection) prepare(ctx context.Context, state *glm.State, sigma float64) error {
	information, err := p.terms.Gram(ctx, state.Information)
	if err != nil {
		return err
	}
	p.factor = state.Independent(information)
	p.tangled = make([]bool, len(information))
	for j, row := range information {
		if p.factor.Kept(j) {
			continue
		}
		p.tangled[j] = true
		column := slices.Clone(row)
		for _, later := range information[j+1:] {
			column = append(column, later[j])
		}
		for i, part := range p.factor.Solve(column) {
			p.tangled[i] = p.tangled[i] || math.Abs(part) > 1e-5
		}
	}

	freedom := p.Freedom(len(p.step.IDs)) + 1 // n − S − c: ncvreg does not count the intercept
	switch {
	case state.Quadratic && !state.Weighted && sigma > 0:
		p.variance = sigma * sigma
	case freedom < 1:
		p.variance = math.NaN()
	case state.Weighted:
		p.variance = p.MeatFactor(freedom)
		p.meat, err = p.terms.Gram(ctx, state.Meat())
	case state.Quadratic:
		p.variance = state.Deviance / float64(freedom)
	default:
		p.variance = state.Dispersion(freedom)
	}
	return err
}

// candidate is what is measured of a feature x. Each is divided by n.
type candidate struct {
	id               int32
	gradient         float64   // xᵀs
	v                float64   // xᵀWx, which scales the penalty
	curvature, meat  float64   // xᵀHx and xᵀMx
	cross, crossMeat []float64 // ZᵀHx and ZᵀMx
}

func (p *projection) fill(ctx context.Context, state *glm.State, ids []int32, intervals []Interval) error {
	cross, err := p.terms.Cross(ctx, state.Information, ids)
	crossMeat := make([][]float64, len(ids))
	if err == nil && p.meat != nil {
		crossMeat, err = p.terms.Cross(ctx, state.Meat(), ids)
	}
	if err != nil {
		return err
	}
	n := float64(state.Samples)
	return parallel.Blocks(ctx, p.terms.Threads, len(ids), 32, func(_, lo, hi int) error {
		own := state.Clone()
		meat, image := own.Meat(), p.View.Vector()
		for j := lo; j < hi; j++ {
			x, err := p.View.Standardised(ctx, ids[j:j+1])
			if err != nil {
				return err
			}
			c := candidate{id: ids[j], gradient: vec.Dot(x[0], own.Score) / n, cross: cross[j], crossMeat: crossMeat[j]}
			c.v = vec.Dot(x[0], floats.MulTo(image, x[0], own.Weight)) / n
			own.Information(image, x[0])
			c.curvature = vec.Dot(x[0], image) / n
			if p.meat != nil {
				meat(image, x[0])
				c.meat = vec.Dot(x[0], image) / n
			}
			intervals[j] = p.interval(&c)
		}
		return nil
	})
}

// interval is the central part of the density proportional to exp(−[(u − b)²/2 + P(u)/h] / SE²), where b = β + xᵀs/(n h)
// and P is the penalty. h is the curvature that the covariates leave. The density's mode is β.
func (p *projection) interval(c *candidate) Interval {
	nan := math.NaN()
	parts := p.factor.Forward(c.cross)
	covariates := parts[len(p.Basis.Columns)-len(p.Basis.Kept) : len(p.Basis.Columns)]
	h := c.curvature - floats.Dot(covariates, covariates)
	if !(h > glm.Collinear*c.curvature) {
		return Interval{nan, nan, nan, nan}
	}
	var beta, se float64
	if k, selected := slices.BinarySearch(p.step.IDs, c.id); selected {
		beta, se = p.step.Beta[k], p.selectedSE(len(p.terms.Dense)+k)
	} else {
		se = p.otherSE(c, c.curvature-floats.Dot(parts, parts))
	}
	b := beta + c.gradient/h
	if !(se > 0) {
		return Interval{b, nan, nan, nan}
	}
	penalty, m := p.Settings.penaltyAt(p.step.Lambda), factorsOf(p.View, c.id)
	misfit := func(u float64) float64 { return (u - b) * (u - b) / 2 }
	if math.Abs(b-beta) > 1e4*se { // The square would swamp the digits of u, so its value at β is taken off.
		misfit = func(u float64) float64 { return (u - beta) * ((u-beta)/2 - (b - beta)) }
	}
	density := posterior(func(u float64) float64 { return -(misfit(u) + penalty.cost(u, c.v, m)/h) / (se * se) })
	lower, upper := density.central(p.level, se, 0, beta, b)
	return Interval{b, se, lower, upper}
}

// selectedSE is σ/√(xᵀQx) for the j-th column of Z, where Q projects off the others: 1/xᵀQx is on the diagonal of (ZᵀHZ)⁻¹.
func (p *projection) selectedSE(j int) float64 {
	if p.tangled[j] {
		return math.NaN()
	}
	inverse := p.factor.Inverse(j)
	variance := inverse[j]
	if p.meat != nil {
		variance = linear.QuadraticForm(p.meat, inverse)
	}
	return math.Sqrt(p.variance * variance / float64(p.View.Samples()))
}

// otherSE is the same for a feature outside Z, given xᵀQx/n. Under weights the sandwich is x̃ᵀMx̃/(xᵀQx)², for x̃ = x − Z a.
func (p *projection) otherSE(c *candidate, left float64) float64 {
	if !(left > glm.Collinear*c.curvature) {
		return math.NaN()
	}
	variance := 1 / left
	if p.meat != nil {
		a := p.factor.Solve(c.cross)
		variance = (c.meat - 2*floats.Dot(a, c.crossMeat) + linear.QuadraticForm(p.meat, a)) / (left * left)
	}
	return math.Sqrt(p.variance * variance / float64(p.View.Samples()))
}
