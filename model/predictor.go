package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/accuracy"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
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
	needs  study.Needs
	// names are those of all the columns that are needed and are no features, and isNamed the same by match.NameKey.
	names   []string
	isNamed map[string]bool
	// needsSex is set if a feature is for males only.
	needsSex bool
	times    []float64
}

func newPredictor(m *Model, s PredictSettings, opt study.Options) *predictor {
	f := &m.file
	columns, places := f.columns()
	p := &predictor{Model: m, index: match.NewIndex(columns), places: places, isNamed: map[string]bool{}, times: slices.Clone(s.Times)}
	p.index.SameStrand = s.SameStrand
	p.needsSex = slices.ContainsFunc(columns, func(c match.Column) bool { return c.MalesOnly })
	p.needs = study.Needs{
		Categorical: f.categorical(),
		Offset:      study.Need{Column: f.Offset},
		Strata:      study.Need{Column: f.Strata, IsText: true, Levels: f.Levels[f.Strata]},
		Whole:       s.Observed != nil || len(s.Times) > 0,
	}
	for _, c := range f.Covariates {
		need := study.Need{Column: c.Column, IsText: c.Level != "", IsSex: c.IsSex, Levels: f.Levels[c.Column]}
		if !slices.ContainsFunc(p.needs.Covariates, func(n study.Need) bool { return n.Column == need.Column && n.IsText == need.IsText }) {
			p.needs.Covariates = append(p.needs.Covariates, need)
		}
	}
	p.names = append(p.covariateNames(), f.Offset, f.Strata)
	for _, c := range p.needs.Categorical {
		p.names = append(p.names, c.Column)
	}
	if s.Observed != nil {
		p.needs.Fitted = &study.Fitted{Family: m.Family(), Trait: f.Trait, Event: f.Event, Case: f.Case,
			Weights: f.Weights, Entry: f.Entry, Transform: f.Transform}
		p.names = append(p.names, p.needs.Fitted.Columns(opt)...)
	}
	p.names = slices.DeleteFunc(p.names, func(name string) bool { return name == "" })
	for _, name := range p.names {
		p.isNamed[match.NameKey(name)] = true
	}
	return p
}

// wants reports whether a column of DATA might be a feature of the model, or another column that it needs.
func (p *predictor) wants(f dataset.Feature) bool {
	if p.index.Wants(f) || p.needsSex && f.ID == dataset.SexName {
		return true
	}
	if f.EffectAllele != "" {
		return slices.ContainsFunc(p.needs.Categorical, func(c study.Categories) bool { return c.Column == f.ID })
	}
	return p.isNamed[match.NameKey(f.ID)]
}

func (p *predictor) covariateNames() (names []string) {
	for _, need := range p.needs.Covariates {
		names = append(names, need.Column)
	}
	return names
}

// load reads what the model needs of the inputs. The caller closes the study's Set.
func (p *predictor) load(ctx context.Context, opt study.Options) (*study.Unseen, error) {
	opt.Read.NotIDs = append([]string{p.file.Trait}, p.names...)
	// A column that is ignored must be found, to be left out.
	opt.Read.Wanted = func(f dataset.Feature) bool { return p.wants(f) || dataset.FindName(opt.Ignore, f.ID) >= 0 }
	opt.Read.KnownFeature = func(name string) bool { return p.wants(dataset.Feature{ID: name}) }
	s, err := study.LoadUnseen(ctx, opt, p.needs)
	if err != nil {
		return nil, err
	}
	if opt.Set != nil { // Data that are already open have every feature.
		s.Features = slices.DeleteFunc(s.Features, func(j int32) bool { return !p.wants(s.Set.Features.At(int(j))) })
	}
	return s, nil
}

// predict computes link = score + intercept + the covariates' effects + offset, and all that follows from it.
// opt.Warn must be set.
func (p *predictor) predict(ctx context.Context, opt study.Options) (*Prediction, error) {
	if err := p.checkTimes(); err != nil {
		return nil, err
	}
	s, err := p.load(ctx, opt)
	if err != nil {
		return nil, err
	}
	defer s.Set.Close()
	found, err := p.index.Match(s.Set, s.Rows, s.Features, opt.Warn)
	if err != nil {
		return nil, err
	}
	score, forced, err := p.score(ctx, found, len(s.Rows))
	if err != nil {
		return nil, err
	}
	out := &Prediction{
		Samples:   sampleNames(s.Set.Samples, s.Rows),
		Link:      slices.Clone(score),
		Score:     score,
		Filled:    found.Filled,
		ScoreOnly: s.Covariates == nil && p.needs.Covariates != nil,
	}
	if out.ScoreOnly {
		opt.Warn(fmt.Sprintf("the model's covariates (%s) are not in DATA, so link is the features' score alone, without "+
			"intercept or covariates; give them with --covar for full predictions", dataset.QuoteNames(p.covariateNames(), 5)))
	} else {
		p.addUnpenalised(out.Link, s, opt.Warn)
	}
	out.Response = responses(p.Family(), out.Link, out.ScoreOnly)
	p.warnOfStrata(s.Strata, opt.Warn)
	if len(p.times) > 0 {
		p.addSurvival(out, s.Strata, opt.Warn)
	}
	ids := dataset.Samples{FID: pick(s.Set.Samples.FID, s.Rows), IID: pick(s.Set.Samples.IID, s.Rows)}
	opaque.With(out, &audit{IDs: ids, Counts: s.Counts, Tally: found.Tally, Inputs: s.Inputs, Times: p.times, Transform: p.file.Transform})
	if s.Observed != nil {
		p.addUnpenalised(forced, s, func(string) {})
		if err := p.judge(out, s, forced); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// judge sets a prediction's measures. base is the covariates' part of its link.
func (p *predictor) judge(out *Prediction, s *study.Unseen, base []float64) error {
	samples := s.ObservedSamples()
	trait := s.Observed.As(p.Family())
	j, err := accuracy.Judge(trait, resample.Pick(out.Link, samples), resample.Pick(base, samples))
	if err != nil {
		return fmt.Errorf("trait %q cannot judge the model: %w; check the values, or leave out --pheno and --pheno-name", s.Observed.Name, err)
	}
	for _, m := range j.Measures {
		out.Measures = append(out.Measures, Measure(m))
	}
	record := opaque.Get(out)
	record.Judgement, record.Observed = j, strings.Clone(s.Observed.Name)
	return nil
}

// score returns Σ β x over the features, plus Σ β (u − ū)(v − v̄) over the products, for n samples. forced is the
// part of it that the unpenalised features make.
func (p *predictor) score(ctx context.Context, found *match.Matching, n int) (score, forced []float64, err error) {
	score, forced = make([]float64, n), make([]float64, n)
	u, v := make([]float64, n), make([]float64, n)
	for _, term := range p.file.Features {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		found.Values(u, p.places[term.column], term.Fill, 0)
		floats.AddScaled(score, term.Beta, u)
		if term.Unpenalised {
			floats.AddScaled(forced, term.Beta, u)
		}
	}
	for _, term := range p.file.Products {
		first, second := term.Factors[0], term.Factors[1]
		found.Values(u, p.places[first.column], first.Fill, first.Centre)
		found.Values(v, p.places[second.column], second.Fill, second.Centre)
		floats.Mul(u, v)
		floats.AddScaled(score, term.Beta, u)
	}
	return score, forced, nil
}

// responses inverts the link. A probability or a count needs the intercept, so a score alone gives NaN.
func responses(f family.Family, link []float64, scoreOnly bool) []float64 {
	if kind := &glm.Kinds[f]; scoreOnly && kind.HasIntercept && kind.Ratio != "" {
		return slices.Repeat([]float64{math.NaN()}, len(link))
	}
	return accuracy.Responses(f, link)
}
