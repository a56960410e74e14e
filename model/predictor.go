package model

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/input/dataset"
	"widesel/internal/input/match"
	"widesel/internal/input/study"
	"widesel/internal/opaque"
)

// predictor is a model, with what it needs of the data.
type predictor struct {
	*Model
	index  *match.Index
	places map[column]int // in the index
	// needs has each covariate's column once, and isCovariate the same by match.NameKey.
	needs       []study.Need
	isCovariate map[string]bool
	// needsSex is set if a feature is for males only.
	needsSex bool
}

func newPredictor(m *Model) *predictor {
	columns, places := m.file.columns()
	p := &predictor{Model: m, index: match.NewIndex(columns), places: places, isCovariate: map[string]bool{}}
	p.needsSex = slices.ContainsFunc(columns, func(c match.Column) bool { return c.MalesOnly })
	for _, c := range m.file.Covariates {
		need := study.Need{Column: c.Column, IsText: c.Level != "", IsSex: c.IsSex, Levels: m.file.Levels[c.Column]}
		if !slices.ContainsFunc(p.needs, func(n study.Need) bool { return n.Column == need.Column && n.IsText == need.IsText }) {
			p.needs = append(p.needs, need)
			p.isCovariate[match.NameKey(c.Column)] = true
		}
	}
	return p
}

// wants reports whether a column of DATA might be a feature or a covariate of the model.
func (p *predictor) wants(f dataset.Feature) bool {
	return p.index.Wants(f) || p.needsSex && f.ID == dataset.SexName || f.EffectAllele == "" && p.isCovariate[match.NameKey(f.ID)]
}

func (p *predictor) covariateNames() (names []string) {
	for _, need := range p.needs {
		names = append(names, need.Column)
	}
	return names
}

// load reads what the model needs of the inputs. The caller closes the study's Set.
func (p *predictor) load(ctx context.Context, opt study.Options) (*study.Study, map[string]study.Cells, error) {
	opt.Read.NotIDs = append([]string{p.file.Trait}, p.covariateNames()...)
	// A column that is ignored must be found, to be left out.
	opt.Read.Wanted = func(f dataset.Feature) bool { return p.wants(f) || dataset.FindName(opt.Ignore, f.ID) >= 0 }
	opt.Read.KnownFeature = func(name string) bool { return p.wants(dataset.Feature{ID: name}) }
	s, covariates, err := study.LoadUnseen(ctx, opt, p.needs)
	if err != nil {
		return nil, nil, err
	}
	if opt.Set != nil { // Data that are already open have every feature.
		s.Features = slices.DeleteFunc(s.Features, func(j int32) bool { return !p.wants(s.Set.Features.At(int(j))) })
	}
	return s, covariates, nil
}

// predict computes link = score + intercept + the covariates' effects. opt.Warn must be set.
func (p *predictor) predict(ctx context.Context, opt study.Options) (*Prediction, error) {
	s, covariates, err := p.load(ctx, opt)
	if err != nil {
		return nil, err
	}
	defer s.Set.Close()
	found, err := p.index.Match(s.Set, s.Rows, s.Features, opt.Warn)
	if err != nil {
		return nil, err
	}
	score, err := p.score(ctx, found, len(s.Rows))
	if err != nil {
		return nil, err
	}
	out := &Prediction{
		Samples:   sampleNames(s.Set.Samples, s.Rows),
		Link:      slices.Clone(score),
		Score:     score,
		Filled:    found.Filled,
		ScoreOnly: covariates == nil && p.needs != nil,
	}
	if out.ScoreOnly {
		opt.Warn(fmt.Sprintf("the model's covariates (%s) are not in DATA, so link is the features' score alone, without "+
			"intercept or covariates; give them with --covar for full predictions", dataset.QuoteNames(p.covariateNames(), 5)))
	} else {
		floats.AddConst(p.file.Intercept, out.Link)
		for _, need := range p.needs {
			p.addCovariate(out.Link, need, covariates[need.Column], opt.Warn)
		}
	}
	out.Response = responses(p.Family(), out.Link, out.ScoreOnly)
	ids := dataset.Samples{FID: pick(s.Set.Samples.FID, s.Rows), IID: pick(s.Set.Samples.IID, s.Rows)}
	return opaque.With(out, &audit{IDs: ids, Counts: s.Counts, Tally: found.Tally, Inputs: s.Inputs}), nil
}

// score returns Σ β x over the features, plus Σ β (u − ū)(v − v̄) over the products, for n samples.
func (p *predictor) score(ctx context.Context, found *match.Matching, n int) ([]float64, error) {
	score := make([]float64, n)
	u, v := make([]float64, n), make([]float64, n)
	for _, term := range p.file.Features {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		found.Values(u, p.places[term.column], term.Fill, 0)
		floats.AddScaled(score, term.Beta, u)
	}
	for _, term := range p.file.Products {
		first, second := term.Factors[0], term.Factors[1]
		found.Values(u, p.places[first.column], first.Fill, first.Centre)
		found.Values(v, p.places[second.column], second.Fill, second.Centre)
		floats.Mul(u, v)
		floats.AddScaled(score, term.Beta, u)
	}
	return score, nil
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

// responses inverts the link. A probability or a count needs the intercept, so a score alone gives NaN.
func responses(f family.Family, link []float64, scoreOnly bool) []float64 {
	mu := make([]float64, len(link))
	for i, eta := range link {
		switch {
		case f == family.Gaussian:
			mu[i] = eta
		case f != family.Cox && scoreOnly:
			mu[i] = math.NaN()
		case f == family.Binomial:
			mu[i] = 1 / (1 + math.Exp(-eta))
		default:
			mu[i] = math.Exp(eta)
		}
	}
	return mu
}
