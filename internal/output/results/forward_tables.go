package results

import (
	"fmt"
	"slices"
	"strings"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
)

func (r *forwardResult) files() []File {
	files := []File{
		tableFile("selected", selectedColumns+describedColumns, r.selectedRows),
		r.stepsFile(),
		tableFile("rules", "rule size", r.ruleRows),
		r.effectRows().file(),
		r.droppedFile(r.names),
		modelFile("model.json", r.Saved),
	}
	if r.Bag != nil {
		files = append(files, tableFile("bag", "id effect_allele beta frequency", r.bagRows), modelFile("bag.model.json", r.SavedBag))
	}
	return files
}

func (r *forwardResult) selectedRows(out *table.Writer) {
	for _, c := range r.Model.Terms {
		if id := alone(c.Term); id >= 0 {
			r.selectedCells(out, r.names, id, c.Beta, r.View.Twins[id])
		} else {
			out.Text(r.name(c.Term)).Text("").Float(c.Beta).Text("").Text("").Text("").Text("")
		}
		r.describedCells(out, alone(c.Term)).End()
	}
}

func (r *forwardResult) stepsFile() File {
	gaussian := r.Family == family.Gaussian
	fvr := r.Threshold > 0
	columns := "step id statistic p p_mono fsr deviance chosen"
	if gaussian {
		columns += " r2 r2_adj"
	}
	if fvr {
		columns += " fvr fvr_se"
	}
	if r.Tails == family.SaddlepointTails {
		columns += " p_normal"
	}
	return tableFile("steps", columns, func(out *table.Writer) {
		for k, s := range r.Steps {
			out.Int(k + 1).Text(r.name(s.Term)).Float(s.Statistic).Float(s.P).Float(s.MonotoneP).Float(s.FSR).Float(s.Deviance).Flag(k < r.Size)
			if gaussian {
				out.Float(s.R2).Float(s.AdjustedR2)
			}
			if fvr {
				out.Float(s.FVR).Float(s.FVRSE)
			}
			if r.Tails == family.SaddlepointTails {
				out.Float(s.NormalP)
			}
			out.End()
		}
	})
}

// eachRule gives the decision of the rule asked for, and of each other that needs no resampling.
func (r *forwardResult) eachRule(visit func(forward.Rule, forward.Decision)) {
	for _, rule := range forward.Rules() {
		stopping := r.Settings.Stopping
		stopping.Rule = rule
		if rule == r.Settings.Rule {
			visit(rule, r.Decision)
		} else if decision, err := stopping.Decide(r.Evidence); err == nil {
			visit(rule, decision)
		}
	}
}

func (r *forwardResult) ruleRows(out *table.Writer) {
	r.eachRule(func(rule forward.Rule, decision forward.Decision) {
		out.Text(string(rule))
		if decision.Final {
			out.Int(decision.Size).End()
		} else {
			out.Text("").End()
		}
	})
}

// hasTarget reports whether the rule heeds --fdr.
func (r *forwardResult) hasTarget() bool {
	return !slices.Contains([]forward.Rule{forward.AIC, forward.BIC, forward.DJ, forward.FS, forward.TK, forward.BM, forward.GF}, r.Settings.Rule)
}

// byFrequency returns the places of the bag's terms, the most often chosen first.
func (r *forwardResult) byFrequency() []int {
	return largestFirst(len(r.Bag.Terms), func(k int) float64 { return r.Bag.Frequency[k] })
}

func (r *forwardResult) bagRows(out *table.Writer) {
	for _, k := range r.byFrequency() {
		c, allele := r.Bag.Terms[k], ""
		if c.Times < 0 {
			allele = r.Features.At(c.Feature).EffectAllele
		}
		out.Text(r.name(c.Term)).Text(allele).Float(c.Beta).Float(r.Bag.Frequency[k]).End()
	}
}

func (r *forwardResult) summary() string {
	var b strings.Builder
	s, rec := r.Settings, r.Record.Sequence
	fmt.Fprintf(&b, "  The sequence has %s among %s: %s.\n", words.Count(rec.Steps, "step"), words.Count(rec.Candidates, "candidate"), rec.EndReason)
	b.WriteString(tailsLine(r.TailChoice))
	fmt.Fprintf(&b, "  Rule %s keeps %s", spelled(s.Rule), words.Count(r.Size, "step"))
	if r.hasTarget() {
		fmt.Fprintf(&b, " at a target of %g", s.Target)
	}
	if r.Loci.Counted {
		b.WriteString(", counting loci")
	}
	if rec.PToEnter > 0 {
		words.Fprintf(&b, ", which implies a p-to-enter of %.2g", rec.PToEnter)
	}
	b.WriteString(".\n")
	if !s.Quadratic {
		r.lociLines(&b, "the rate")
	}
	if s.Quadratic || !r.listLoci(&b, r.names) {
		listTop(&b, "id\t beta\tp", r.Size, func(k int) string {
			return words.Sprintf("%s\t% .4g\t%.2g", words.Printable(r.name(r.Steps[k].Term)), r.Model.Terms[k].Beta, r.Steps[k].P)
		})
	}
	listMisses(&b, r.verdict().misses)
	if r.Threshold > 0 && r.Size > 0 {
		words.Fprintf(&b, "  Their false variable rate is estimated at %.2g (threshold %g).\n", r.Steps[r.Size-1].FVR, r.Threshold)
	}
	if r.Bag != nil {
		fmt.Fprintf(&b, "  The average over %s has %s.\n", words.Count(s.Bags, "bootstrap sample"), words.Count(len(r.Bag.Terms), "term"))
	}
	if rec.PIE != nil {
		words.Fprintf(&b, "  PIE is %.2f; above about 0.4, the average from --bag predicts better than this model.\n", r.PIE)
	}
	return b.String()
}
