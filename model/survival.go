package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/input/dataset"
	"widesel/internal/job/limit"
)

// baseline is one stratum's cumulative hazard H₀, a step function. A sample's survival is
//
//	S(t) = exp(−H₀(t) exp(link − centre))
type baseline struct {
	Stratum string `json:"stratum,omitempty"`
	// Centre is the mean link of the training samples. A link of 0 may be so far from theirs that H₀ would underflow.
	Centre float64 `json:"centre"`
	// Until is the last time at which any of them was followed.
	Until float64 `json:"until"`
	// Times are those of the events, ascending, and Hazard is H₀ at each.
	Times  []float64 `json:"times"`
	Hazard []float64 `json:"hazard"`
}

// newBaselines is given the link without any offset, and the names of any strata. It returns nil if the link is
// too extreme.
func newBaselines(o glm.Outcome, link []float64, strata []string) []baseline {
	centre := stat.Mean(link, o.Weights)
	if o.Offset != nil {
		centre += stat.Mean(o.Offset, o.Weights)
	}
	floats.AddConst(-centre, link)
	estimates := glm.Baselines(o, link)
	if estimates == nil {
		return nil
	}
	if strata == nil {
		strata = []string{""}
	}
	all := make([]baseline, len(strata))
	for k, name := range strata {
		all[k] = baseline{Stratum: name, Centre: centre, Until: -1, Times: []float64{}, Hazard: []float64{}}
	}
	for _, e := range estimates {
		if !(slices.Max(e.Hazard) < math.Inf(1)) {
			return nil
		}
		all[e.Stratum].Times, all[e.Stratum].Hazard = e.Times, e.Hazard
	}
	for i, time := range o.Y {
		b := &all[0]
		if o.Strata != nil {
			b = &all[o.Strata[i]]
		}
		b.Until = max(b.Until, time)
	}
	return slices.DeleteFunc(all, func(b baseline) bool { return b.Until < 0 }) // All its samples were held out.
}

// survival returns S(t) for a sample whose hazard is risk times the baseline's.
func (b *baseline) survival(t, risk float64) float64 {
	passed := sort.Search(len(b.Times), func(k int) bool { return b.Times[k] > t })
	if passed == 0 {
		return 1
	}
	return math.Exp(-b.Hazard[passed-1] * risk)
}

// median returns the first time at which S(t) ≤ ½, or NaN.
func (b *baseline) median(risk float64) float64 {
	k := sort.Search(len(b.Times), func(k int) bool { return b.Hazard[k]*risk >= math.Ln2 })
	if k == len(b.Times) {
		return math.NaN()
	}
	return b.Times[k]
}

// checkBaselines finds one that cannot be a cumulative hazard, or that no sample could be matched to.
func (f *file) checkBaselines() error {
	seen := map[string]bool{}
	for i, b := range f.Baselines {
		rises := slices.IsSorted(b.Times) && slices.IsSorted(b.Hazard) && (len(b.Hazard) == 0 || b.Hazard[0] >= 0)
		switch {
		case len(b.Times) != len(b.Hazard) || !rises:
			return fmt.Errorf(`has "times" and "hazard" that do not rise together in entry %d of "baselines"`, i+1)
		case (b.Stratum == "") != (f.Strata == "") || seen[b.Stratum]:
			return fmt.Errorf(`has a "stratum" that is repeated, or does not go with "strata", in entry %d of "baselines"`, i+1)
		}
		seen[b.Stratum] = true
	}
	return nil
}

// checkTimes says why the model cannot give survival at the times that were asked for, if it cannot.
func (p *predictor) checkTimes() error {
	switch {
	case len(p.times) == 0:
	case p.Family() != family.Cox:
		return fmt.Errorf("--times is for a Cox model, and this one is %s: leave it out", p.file.Family)
	case len(p.file.Baselines) == 0 && p.file.Ties == "":
		return errors.New("--times needs the baseline hazard, which the release that wrote this model did not keep: fit it again, or leave out --times")
	case len(p.file.Baselines) == 0:
		return errors.New("--times needs the baseline hazard, and this model's hazards were too extreme to give one: fit a smaller model, or leave out --times")
	case slices.ContainsFunc(p.times, func(t float64) bool { return !(t >= 0) }):
		return errors.New("model: Times must be 0 or more")
	}
	return limit.Check("model: the number of Times", len(p.times), limit.Times)
}

// baselinesByStratum has the one key "" if there are no strata.
func (f *file) baselinesByStratum() map[string]*baseline {
	all := map[string]*baseline{}
	for k, b := range f.Baselines {
		all[dataset.Canonical(b.Stratum)] = &f.Baselines[k]
	}
	return all
}

// warnOfStrata names the samples' strata that have no baseline.
func (p *predictor) warnOfStrata(strata []string, warn func(string)) {
	baselines := p.file.baselinesByStratum()
	var unknown []string
	gaps := 0
	for _, stratum := range strata {
		if stratum == "" {
			gaps++
		} else if len(baselines) > 0 && baselines[stratum] == nil {
			unknown = append(unknown, stratum)
		}
	}
	if samples := len(unknown); samples > 0 {
		slices.Sort(unknown)
		warn(fmt.Sprintf("column %q has strata that the fit never saw, so %d samples have a link but no survival curve: %s; it saw %s",
			p.file.Strata, samples, dataset.QuoteNames(slices.Compact(unknown), 5), dataset.QuoteNames(p.file.Levels[p.file.Strata], 5)))
	}
	if gaps > 0 {
		warn(fmt.Sprintf("stratum %q is missing for %d of %d samples, which have a link but no survival curve", p.file.Strata, gaps, len(strata)))
	}
}

// addSurvival sets a prediction's Survival and Median. strata is nil if the model has none.
func (p *predictor) addSurvival(out *Prediction, strata []string, warn func(string)) {
	n := len(out.Link)
	out.Median = slices.Repeat([]float64{math.NaN()}, n)
	for range p.times {
		out.Survival = append(out.Survival, slices.Clone(out.Median))
	}
	if strata == nil {
		strata = make([]string, n)
	}
	baselines, until := p.file.baselinesByStratum(), math.Inf(1)
	for i, link := range out.Link {
		b := baselines[strata[i]]
		if b == nil || math.IsNaN(link) {
			continue
		}
		risk := math.Exp(link - b.Centre)
		for k, t := range p.times {
			out.Survival[k][i] = b.survival(t, risk)
		}
		out.Median[i] = b.median(risk)
		until = min(until, b.Until)
	}
	if last := slices.Max(p.times); last > until {
		where := ""
		if p.file.Strata != "" {
			where = " in one stratum"
		}
		warn(fmt.Sprintf("the fit followed no sample past time %g%s, so survival at %g counts no later events and may be too high; "+
			"--times must be in the trait's units", until, where, last))
	}
}
