// Package predict applies a model to samples that it was not fitted to.
package predict

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
	"widesel/internal/model"
)

// Result has one value in each slice for each of the study's Rows. The caller closes the study's Set.
type Result struct {
	*study.Study
	// Score is the features' part of the linear predictor, and Link the whole.
	Score, Link []float64
	// Filled counts the model's features that the sample lacks.
	Filled []int
	// ScoreOnly reports that the model's covariates were not given, so that Link is Score.
	ScoreOnly bool
	Tally     Tally

	model *model.Model
	warn  func(string)
}

// Run reads what the model needs of the inputs, and applies it. opt.Warn must be set.
func Run(ctx context.Context, m *model.Model, opt study.Options) (_ *Result, err error) {
	x, needs, isCovariate := newIndex(m), []study.Need(nil), map[string]bool{}
	opt.Read.NotIDs = []string{m.Trait}
	for _, c := range m.Covariates {
		if need := (study.Need{Column: c.Column, IsText: c.Level != ""}); !slices.Contains(needs, need) {
			needs, isCovariate[nameKey(c.Column)] = append(needs, need), true
			opt.Read.NotIDs = append(opt.Read.NotIDs, c.Column)
		}
	}
	opt.Read.Wanted = func(f dataset.Feature) bool {
		return len(x.candidates(f)) > 0 || f.EffectAllele == "" && isCovariate[nameKey(f.ID)]
	}
	s, covariates, err := study.LoadUnseen(ctx, opt, needs)
	if err != nil {
		return nil, err
	}
	isFeature := func(name string) bool { return opt.Read.Wanted(dataset.Feature{ID: name}) }
	if opt.Read.FeaturesIn == "" && len(s.Features) == 0 && slices.ContainsFunc(s.Set.Samples.IID, isFeature) {
		s.Set.Close()
		opt.Read.FeaturesIn = "rows"
		return Run(ctx, m, opt)
	}
	defer func() {
		if err != nil {
			s.Set.Close()
		}
	}()
	r := &Result{Study: s, ScoreOnly: covariates == nil && needs != nil, model: m, warn: opt.Warn}
	links, err := x.match(s.Set, s.Features)
	if err != nil {
		return nil, err
	}
	r.countGaps(links)
	if r.Tally, err = x.tally(links, r.warn); err != nil {
		return nil, err
	}
	if sparse := len(slices.DeleteFunc(slices.Clone(r.Filled), func(gaps int) bool { return 2*gaps <= len(links) })); sparse > 0 {
		r.warn(fmt.Sprintf("%d of %d samples lack most of the model's features, so their predictions say little; see the column \"filled\"", sparse, len(r.Rows)))
	}
	linkOf := make(map[model.Column]link, len(links))
	for k, c := range x.columns {
		linkOf[c] = links[k]
	}
	if err := r.addFeatures(ctx, linkOf); err != nil {
		return nil, err
	}
	if r.Link = slices.Clone(r.Score); r.ScoreOnly {
		r.warn(fmt.Sprintf("the model's covariates (%s) are not in DATA, so link is the features' score alone, without "+
			"intercept or covariates; give them with --covar for full predictions", dataset.QuoteNames(opt.Read.NotIDs[1:], 5)))
		return r, nil
	}
	floats.AddConst(m.Intercept, r.Link)
	for _, need := range needs {
		r.addCovariate(need, covariates[need.Column])
	}
	return r, nil
}

// countGaps fills in Filled, and cuts the links to features that no sample has.
func (r *Result) countGaps(links []link) {
	r.Filled = make([]int, len(r.Rows))
	values := make([]float64, r.Set.Matrix.Samples)
	for k, l := range links {
		if l.feature >= 0 {
			r.Set.Matrix.Columns[l.feature].Values(values)
		}
		gaps := 0
		for at, i := range r.Rows {
			if l.feature < 0 || math.IsNaN(values[i]) {
				r.Filled[at], gaps = r.Filled[at]+1, gaps+1
			}
		}
		if l.feature >= 0 && gaps == len(r.Rows) {
			links[k] = link{feature: -1}
		}
	}
}

func (r *Result) addFeatures(ctx context.Context, linkOf map[model.Column]link) error {
	r.Score = make([]float64, len(r.Rows))
	all, rival := make([]float64, r.Set.Matrix.Samples), make([]float64, r.Set.Matrix.Samples)
	a, b := make([]float64, len(r.Rows)), make([]float64, len(r.Rows))
	// values fills dst with a column as the model counts it, less its centre.
	values := func(dst []float64, c model.Column, centre float64) []float64 {
		l := linkOf[c]
		if l.feature >= 0 {
			r.Set.Matrix.Columns[l.feature].Values(all)
		}
		for k, i := range r.Rows {
			switch x := all[i]; {
			case l.feature < 0 || math.IsNaN(x):
				dst[k] = c.Fill - centre
			case l.countsOther():
				dst[k] = 2 - x - centre
			default:
				dst[k] = x - centre
			}
		}
		for _, j := range l.rivals {
			r.Set.Matrix.Columns[j].Values(rival)
			for k, i := range r.Rows {
				if !math.IsNaN(all[i] + rival[i]) {
					dst[k] -= rival[i]
				}
			}
		}
		return dst
	}
	for _, f := range r.model.Features {
		if floats.AddScaled(r.Score, f.Beta, values(a, f.Column, 0)); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	for _, p := range r.model.Products {
		first, second := p.Factors[0], p.Factors[1]
		floats.Mul(values(a, first.Column, first.Centre), values(b, second.Column, second.Centre))
		floats.AddScaled(r.Score, p.Beta, a)
	}
	return nil
}

// addCovariate adds the effect of one column. A gap gets the mean effect among the training samples.
func (r *Result) addCovariate(need study.Need, cells study.Cells) {
	effects, mean := map[string]float64{}, 0.0
	for _, level := range r.model.Levels[need.Column] {
		effects[dataset.Canonical(level)] = 0
	}
	listed := len(effects) > 0 // Without the list, a level with no indicator is taken for the reference.
	for _, c := range r.model.Covariates {
		if c.Column == need.Column {
			effects[dataset.Canonical(c.Level)], mean = c.Beta, mean+c.Beta*c.Fill
		}
	}
	gaps, unknown := 0, map[string]bool{}
	for k := range r.Link {
		effect, known := 0.0, false
		if !need.IsText {
			effect, known = effects[""]*cells.Numbers[k], !math.IsNaN(cells.Numbers[k])
		} else if level := cells.Levels[k]; level != "" {
			if effect, known = effects[level]; !known {
				unknown[level], known = true, !listed
			}
		}
		if !known {
			effect, gaps = mean, gaps+1
		}
		r.Link[k] += effect
	}
	if names := dataset.QuoteNames(slices.Sorted(maps.Keys(unknown)), 5); listed && len(unknown) > 0 {
		r.warn(fmt.Sprintf("covariate %q has values that the fit never saw, which count as missing: %s; it saw %s",
			need.Column, names, dataset.QuoteNames(r.model.Levels[need.Column], 5)))
	} else if len(unknown) > 1 {
		r.warn(fmt.Sprintf("covariate %q has several values with no effect in the model, which all count as its reference: %s", need.Column, names))
	}
	if gaps > 0 {
		r.warn(fmt.Sprintf("covariate %q is missing for %d of %d samples, which get its training mean", need.Column, gaps, len(r.Link)))
	}
}

// Response returns the k-th sample's expected trait or, for Cox, its relative hazard. It is NaN for a
// probability or a count if there is only a score, because those need the intercept.
func (r *Result) Response(k int) float64 {
	switch family, link := r.model.Family, r.Link[k]; {
	case family == "gaussian":
		return link
	case family != "cox" && r.ScoreOnly:
		return math.NaN()
	case family == "binomial":
		return 1 / (1 + math.Exp(-link))
	default:
		return math.Exp(link)
	}
}
