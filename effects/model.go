package effects

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/forward"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/vec"
)

// model is the columns of a refit, standardised: any intercept, the covariates, the forced features, the products, and last
// the selected features.
type model struct {
	null  *glm.Null
	terms glm.Terms
	// first is the place of the first column after the intercept. sd has the standard deviation of each from there on.
	first int
	sd    []float64
}

func newModel(ctx context.Context, t *setup.Trait, threads int) (*model, error) {
	m := &model{null: t.Null, terms: glm.Terms{View: t.View, Threads: threads}}
	if t.Fit.HasIntercept {
		m.terms.Dense, m.first = [][]float64{vec.Ones(t.View.Samples())}, 1
	}
	for _, values := range t.Covariates {
		m.addColumn(values)
	}
	units, err := t.View.Units(ctx, t.View.Forced) // The null has those standardised already.
	if err == nil {
		floats.Mul(m.sd[len(t.Data.Covariates):], units)
	}
	return m, err
}

// addColumn adds a constant as zeros, which the fit passes over.
func (m *model) addColumn(values []float64) {
	mean, sd := stat.PopMeanStdDev(values, nil)
	x := m.terms.View.Vector()
	if slices.Min(values) < slices.Max(values) && sd > 0 {
		for i, value := range values {
			x[i] = (value - mean) / sd
		}
	}
	m.terms.Dense = append(m.terms.Dense, x)
	m.sd = append(m.sd, sd)
}

// addTerms returns the place of each term among the effects that fit gives.
func (m *model) addTerms(ctx context.Context, terms []forward.Term, centres map[int]float64) ([]int, error) {
	view, places := m.terms.View, make([]int, len(terms))
	for k, t := range terms {
		if t.Times < 0 {
			continue
		}
		values, err := product(ctx, view, t, centres)
		if err != nil {
			return nil, err
		}
		places[k] = len(m.sd)
		m.addColumn(values)
	}
	for k, t := range terms {
		if t.Times < 0 {
			places[k] = len(m.sd) + len(m.terms.IDs)
			m.terms.IDs = append(m.terms.IDs, int32(t.Feature))
		}
	}
	units, err := view.Units(ctx, m.terms.IDs)
	m.sd = append(m.sd, units...)
	return places, err
}

// product returns (u − ū)(v − v̄) for two features, filled, and the centres that forward selection gave them.
func product(ctx context.Context, view *design.View, t forward.Term, centres map[int]float64) ([]float64, error) {
	ids := []int32{int32(t.Feature), int32(t.Times)}
	factors, err := view.Standardised(ctx, ids)
	if err != nil {
		return nil, err
	}
	for k, x := range factors {
		mean, sd := view.Scaling(ids[k])
		floats.Scale(sd, x)
		floats.AddConst(mean-centres[int(ids[k])], x)
	}
	floats.Mul(factors[0], factors[1])
	return factors[0][:view.Samples()], nil
}

// fit returns the effect of each column but the intercept. It starts from nothing rather than from the covariates' fit, in
// which a coefficient that diverges would pass for collinear.
func (m *model) fit(ctx context.Context) ([]Effect, error) {
	r, err := m.null.Refit(ctx, glm.NewState(m.null.Loss), m.terms)
	if err != nil {
		return nil, err
	}
	all := make([]Effect, len(m.sd))
	for k, sd := range m.sd {
		all[k] = m.effect(r, m.first+k, sd)
	}
	return all, ctx.Err()
}

// beside returns the effect of one more feature, starting from the covariates' fit. It is safe for concurrent use.
func (m *model) beside(ctx context.Context, id int32) (Effect, error) {
	terms := m.terms
	x, err := terms.View.Standardised(ctx, []int32{id})
	if err != nil {
		return Effect{}, err
	}
	terms.Dense = slices.Concat(terms.Dense, x)
	r, err := m.null.Refit(ctx, m.null.Fit, terms)
	if err != nil {
		return Effect{}, err
	}
	units, err := terms.View.Units(ctx, []int32{id})
	if err != nil {
		return Effect{}, err
	}
	return m.effect(r, terms.Len()-1, units[0]), nil
}

// effect puts the j-th coefficient on the scale of the data.
func (m *model) effect(r *glm.Refit, j int, sd float64) Effect {
	e := Effect{Beta: r.Change[j] / sd, SE: r.SE(j) / sd}
	switch {
	case r.Freedom < 1:
		return lacking(NoFreedom)
	case r.Collinear[j]:
		return lacking(Collinear)
	case math.IsNaN(e.SE):
		return lacking(Separated)
	case m.null.Fit.Quadratic:
		e.Freedom = r.Freedom
	}
	return e
}
