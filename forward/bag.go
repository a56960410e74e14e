package forward

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
)

// Bag is the average of the models that the rule chooses on bootstrap samples.
type Bag struct {
	// Model's Terms are in column order.
	Model
	// Frequency is the share of the samples that chose each term.
	Frequency []float64
}

func (p *problem) bag(ctx context.Context) (*Bag, error) {
	type tally struct{ beta, count float64 }
	terms, forced := map[Term]tally{}, map[Term]float64{}
	bag, total := &Bag{Model: Model{Covariates: make([]float64, len(p.trait.Data.Covariates))}}, 0.0
	err := replicate(ctx, p, "bootstrap samples", 0, p.Bags, func(j job.Job, b int) (Model, error) {
		sample, err := p.trait.Subset(ctx, j, p.trait.Bootstrap(p.Seed, b), p.trait.View.Features)
		if err != nil {
			return Model{}, err
		}
		m, _, err := p.with(sample).choose(ctx)
		return m, err
	}, func(m Model) {
		total++
		bag.Intercept += m.Intercept
		floats.Add(bag.Covariates, m.Covariates)
		for _, c := range m.Terms {
			terms[c.Term] = tally{terms[c.Term].beta + c.Beta, terms[c.Term].count + 1}
		}
		for _, c := range m.Forced {
			forced[c.Term] += c.Beta
		}
	})
	if err != nil {
		return nil, err
	}
	bag.Intercept /= total
	floats.Scale(1/total, bag.Covariates)
	for _, term := range slices.SortedFunc(maps.Keys(terms), compareTerms) {
		bag.Terms = append(bag.Terms, Coefficient{term, terms[term].beta / total})
		bag.Frequency = append(bag.Frequency, terms[term].count/total)
	}
	for _, term := range slices.SortedFunc(maps.Keys(forced), compareTerms) {
		bag.Forced = append(bag.Forced, Coefficient{term, forced[term] / total})
	}
	if !p.trait.Linearised() {
		return bag, nil
	}
	c := setup.Coefficients{Intercept: bag.Intercept, Covariates: bag.Covariates}
	for _, term := range bag.Terms {
		c.IDs, c.Slopes = append(c.IDs, int32(term.Feature)), append(c.Slopes, term.Beta)
	}
	for _, id := range p.trait.View.Forced {
		c.Forced = append(c.Forced, forced[Term{int(id), -1}]/total)
	}
	err = p.trait.SetIntercept(ctx, &c)
	bag.Intercept = c.Intercept
	return bag, err
}

// choose returns the model that the rule chooses, and its fit, with no more work than that needs.
func (p *problem) choose(ctx context.Context) (Model, *glm.State, error) {
	r, steps, err := p.decide(ctx, 0)
	if err != nil {
		return Model{}, nil, err
	}
	if r.End == Separated && !r.Final || r.Size > 0 && steps[r.Size-1].Diverges && !p.trait.Diverges {
		return Model{}, nil, resample.Unfit(errors.New("the rule's choice has no finite estimate"))
	}
	return p.refit(ctx, chosen(steps[:r.Size]))
}

// instability returns the PIE of Yuan and Yang, "Combining linear regression models: when and how?". It
// adds noise of c times the estimated standard deviation to the outcome, and finds the slope in c of
// how far the predictions of the chosen model move.
func (p *problem) instability(ctx context.Context, fit *glm.State, size int) (float64, error) {
	const each = 100
	levels := []float64{0.1, 0.3, 0.5, 0.7, 0.9}
	sigma, n := math.Sqrt(fit.Deviance/float64(p.trait.Freedom(size))), fit.Samples
	var across, squares float64
	type moved struct{ Level, Distance float64 }
	err := replicate(ctx, p, "perturbations", size, each*len(levels), func(j job.Job, b int) (moved, error) {
		level := levels[b/each]
		rng := resample.Source("perturbation", p.Seed, b)
		outcome := p.trait.Outcome
		outcome.Y = slices.Clone(outcome.Y)
		for i := range outcome.Y {
			outcome.Y[i] += level * sigma * rng.NormFloat64()
		}
		perturbed, err := p.trait.WithJob(j).WithOutcome(outcome, p.trait.Covariates)
		if err != nil {
			return moved{}, resample.Unfit(err)
		}
		noisy := p.with(perturbed)
		noisy.full = p.full
		_, other, err := noisy.choose(ctx)
		if err != nil {
			return moved{}, err
		}
		sum := 0.0
		for i := range n {
			change := other.NullIntercept - fit.NullIntercept + other.Eta[i] - fit.Eta[i]
			sum += change * change
		}
		return moved{level, math.Sqrt(sum/float64(n)) / sigma}, nil
	}, func(m moved) {
		across += m.Level * m.Distance
		squares += m.Level * m.Level
	})
	return across / squares, err
}
