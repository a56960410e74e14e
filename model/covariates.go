package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
)

// addUnpenalised adds the intercept, the covariates' effects and the offset to link.
func (p *predictor) addUnpenalised(link []float64, s *study.Unseen, warn func(string)) {
	floats.AddConst(p.file.Intercept, link)
	for _, need := range p.needs.Covariates {
		p.addCovariate(link, need, s.Covariates[need.Column], warn)
	}
	if s.Offset == nil {
		return
	}
	floats.Add(link, s.Offset)
	if gaps := floats.Count(math.IsNaN, s.Offset); gaps > 0 {
		warn(fmt.Sprintf("offset %q is missing for %d of %d samples, which have a score but no link or response", p.file.Offset, gaps, len(link)))
	}
}

// effects returns the beta of each level of a covariate, and its mean effect among the training samples.
// A column of numbers has the one level "".
func (p *predictor) effects(name string) (betas map[string]float64, mean float64) {
	betas = map[string]float64{}
	for _, level := range p.file.Levels[name] {
		betas[dataset.Canonical(level)] = 0
	}
	for _, c := range p.file.Covariates {
		if c.Column == name {
			betas[dataset.Canonical(c.Level)] = c.Beta
			mean += c.Beta * c.Fill
		}
	}
	return betas, mean
}

// addCovariate adds the effect of one column to link. A gap gets the mean effect.
func (p *predictor) addCovariate(link []float64, need study.Need, cells study.Cells, warn func(string)) {
	betas, mean := p.effects(need.Column)
	seen := p.file.Levels[need.Column]
	listed := len(seen) > 0
	unknown := map[string]bool{}
	// effect returns the i-th sample's, and false if it has a gap.
	effect := func(i int) (float64, bool) {
		if !need.IsText {
			return betas[""] * cells.Numbers[i], !math.IsNaN(cells.Numbers[i])
		}
		level := cells.Levels[i]
		if level == "" {
			return 0, false
		}
		if beta, known := betas[level]; known {
			return beta, true
		}
		unknown[level] = true
		return 0, !listed // Without the list, a level with no indicator is taken for the reference.
	}
	gaps := 0
	for i := range link {
		value, known := effect(i)
		if !known {
			value = mean
			gaps++
		}
		link[i] += value
	}
	names := dataset.QuoteNames(slices.Sorted(maps.Keys(unknown)), 5)
	switch {
	case listed && len(unknown) > 0:
		warn(fmt.Sprintf("covariate %q has values that the fit never saw, which count as missing: %s; it saw %s",
			need.Column, names, dataset.QuoteNames(seen, 5)))
	case len(unknown) > 1:
		warn(fmt.Sprintf("covariate %q has several values with no effect in the model, which all count as its reference: %s", need.Column, names))
	}
	if gaps > 0 {
		warn(fmt.Sprintf("covariate %q is missing for %d of %d samples, which get its training mean", need.Column, gaps, len(link)))
	}
}
