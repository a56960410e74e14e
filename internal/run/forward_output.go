package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/store"
	"widesel/internal/model"
	tsv "widesel/internal/output/table"
	"widesel/internal/output/words"
)

func (r *forwardResult) stageFiles() {
	r.table("selected", selectedColumns, func(table *tsv.Writer) {
		for _, c := range r.Model.Terms {
			if id := int32(c.Feature); c.Times < 0 {
				r.selectedCells(table, r.names, id, c.Beta, r.view.Proxies(id)).End()
			} else {
				table.Text(r.name(c.Term)).Text("").Float(c.Beta).Text("").Text("").Text("").Text("").End()
			}
		}
	})
	r.stageSteps()
	r.table("rules", "rule size", r.ruleRows)
	r.stageDropped(r.names)
	r.stage("model.json", r.model("forward", r.Model).Write)
	if r.Bag != nil {
		r.table("bag", "id effect_allele beta frequency", r.bagRows)
		r.stage("bag.model.json", r.model("bag", r.Bag.Model).Write)
	}
}

func (r *forwardResult) stageSteps() {
	columns, gaussian, fvr := "step id statistic p p_mono fsr deviance chosen", r.run.family == family.Gaussian, r.Threshold > 0
	if gaussian {
		columns += " r2 r2_adj"
	}
	if fvr {
		columns += " fvr fvr_se"
	}
	r.table("steps", columns, func(table *tsv.Writer) {
		for k, s := range r.Steps {
			table.Int(k + 1).Text(r.name(s.Term)).Float(s.Statistic).Float(s.P).Float(s.MonotoneP).Float(s.FSR).Float(s.Deviance).Flag(k < r.Size)
			if gaussian {
				table.Float(s.R2).Float(s.AdjustedR2)
			}
			if fvr {
				table.Float(s.FVR).Float(s.FVRSE)
			}
			table.End()
		}
	})
}

// eachRule gives the decision of the rule asked for, and of each other that needs no resampling.
func (r *forwardResult) eachRule(visit func(forward.Rule, forward.Decision)) {
	for _, rule := range forward.Rules() {
		stopping := r.method.Stopping
		if stopping.Rule = rule; rule == r.method.Rule {
			visit(rule, r.Decision)
		} else if decision, err := stopping.Decide(r.Evidence); err == nil {
			visit(rule, decision)
		}
	}
}

func (r *forwardResult) ruleRows(table *tsv.Writer) {
	r.eachRule(func(rule forward.Rule, decision forward.Decision) {
		if table.Text(string(rule)); decision.Final {
			table.Int(decision.Size).End()
		} else {
			table.Text("").End()
		}
	})
}

// hasTarget reports whether the rule heeds --fdr.
func (r *forwardResult) hasTarget() bool {
	return !slices.Contains([]forward.Rule{forward.AIC, forward.BIC, forward.DJ, forward.FS, forward.TK, forward.BM, forward.GF}, r.method.Rule)
}

// byFrequency returns the places of the bag's terms, the most often chosen first.
func (r *forwardResult) byFrequency() []int32 {
	order := store.Sequence(len(r.Bag.Terms))
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(r.Bag.Frequency[j], r.Bag.Frequency[i]) })
	return order
}

func (r *forwardResult) bagRows(table *tsv.Writer) {
	for _, k := range r.byFrequency() {
		c, allele := r.Bag.Terms[k], ""
		if c.Times < 0 {
			allele = r.run.study.Set.Features.At(c.Feature).EffectAllele
		}
		table.Text(r.name(c.Term)).Text(allele).Float(c.Beta).Float(r.Bag.Frequency[k]).End()
	}
}

func (r *forwardResult) model(method string, fit forward.Model) model.Model {
	m := r.newModel(method, fit.Intercept, fit.Covariates)
	factor := func(feature int) model.Factor {
		return model.Factor{Column: r.modelFeature(r.names, int32(feature), 0).Column, Centre: r.Centres[feature]}
	}
	for _, c := range fit.Terms {
		if c.Times < 0 {
			m.Features = append(m.Features, r.modelFeature(r.names, int32(c.Feature), c.Beta))
		} else {
			m.Products = append(m.Products, model.Product{Factors: [2]model.Factor{factor(c.Feature), factor(c.Times)}, Beta: c.Beta})
		}
	}
	return m
}

func (r *forwardResult) summary() string {
	var b strings.Builder
	s, rec := r.method, r.record.Sequence
	fmt.Fprintf(&b, "  The sequence has %s among %s: %s.\n", words.Count(rec.Steps, "step"), words.Count(rec.Candidates, "candidate"), rec.EndReason)
	fmt.Fprintf(&b, "  Rule %s keeps %s", s.Rule, words.Count(r.Size, "step"))
	if r.hasTarget() {
		fmt.Fprintf(&b, " at a target of %g", s.Target)
	}
	if rec.PToEnter > 0 {
		fmt.Fprintf(&b, ", which implies a p-to-enter of %.2g", rec.PToEnter)
	}
	b.WriteString(".\n")
	listTop(&b, "id\t beta\tp", r.Size, func(k int) string {
		return fmt.Sprintf("%s\t% .4g\t%.2g", words.Printable(r.name(r.Steps[k].Term)), r.Model.Terms[k].Beta, r.Steps[k].P)
	})
	if r.Threshold > 0 && r.Size > 0 {
		fmt.Fprintf(&b, "  Their false variable rate is estimated at %.2g (threshold %g).\n", r.Steps[r.Size-1].FVR, r.Threshold)
	}
	if r.Bag != nil {
		fmt.Fprintf(&b, "  The average over %s has %s.\n", words.Count(s.Bags, "bootstrap sample"), words.Count(len(r.Bag.Terms), "term"))
	}
	if rec.PIE != nil {
		fmt.Fprintf(&b, "  PIE is %.2f; above about 0.4, the average from --bag predicts better than this model.\n", r.PIE)
	}
	return b.String()
}
