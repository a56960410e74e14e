package results

import (
	"fmt"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
)

func (r *lassoResult) files() []File {
	pathColumns := "step lambda selected deviance ef mfdr kkt chosen"
	if r.Permuted != nil {
		pathColumns += " ef_perm mfdr_perm mfdr_perm_se"
	}
	if r.CV != nil {
		pathColumns += " cv_error cv_se"
	}
	if r.NormalRates != nil {
		pathColumns += " ef_normal"
	}
	if r.Holdout != nil {
		pathColumns += " holdout_error holdout_se"
	}
	if r.Criteria != nil {
		pathColumns += " " + r.Select
	}
	if r.Penalty != "lasso" {
		pathColumns += " convex"
	}
	pathColumns += " loci mfdr_loci"
	files := []File{
		tableFile("selected", selectedColumns+" z local_mfdr"+describedColumns, r.selectedRows),
		tableFile("path", pathColumns, r.pathRows),
		r.longTableFile("coef", "step id beta", len(r.Path.Steps), 1, r.coefRows),
		r.effectRows().file(),
		r.droppedFile(r.names),
		modelFile("model.json", r.Model),
	}
	if r.Split != nil {
		files = append(files, r.splitFile())
	}
	if r.Intervals != nil {
		files = append(files, tableFile("intervals", "id estimate se lower upper", r.intervalRows))
	}
	return files
}

func (r *lassoResult) intervalRows(out *table.Writer) {
	for _, in := range r.Intervals {
		out.Text(r.names.of(int32(in.Feature))).Float(in.Estimate).Float(in.SE).Float(in.Lower).Float(in.Upper).End()
	}
}

func (r *lassoResult) selectedRows(out *table.Writer) {
	for k, c := range r.Step.Selected {
		var proxies []int32
		if r.Settings.Path.Alpha == 1 { // otherwise each has a row of its own
			proxies = r.View.Twins[int32(c.Feature)]
		}
		r.selectedCells(out, r.names, int32(c.Feature), c.Beta, proxies)
		r.describedCells(out.Float(r.Locals[k].Z).Float(r.Locals[k].MFDR), int32(c.Feature)).End()
	}
}

func (r *lassoResult) pathRows(out *table.Writer) {
	for k, step := range r.Path.Steps {
		out.Int(k + 1).Float(step.Lambda).Int(len(step.Selected)).Float(step.Deviance)
		out.Float(r.Rates[k].EF).Float(r.Rates[k].MFDR).Float(step.KKT).Flag(k == r.Chosen)
		if r.Permuted != nil {
			out.Float(r.Permuted[k].EF).Float(r.Permuted[k].MFDR).Float(r.Permuted[k].SE)
		}
		if r.CV != nil {
			out.Float(r.CV.Error[k]).Float(r.CV.SE[k])
		}
		if r.NormalRates != nil {
			out.Float(r.NormalRates[k].EF)
		}
		if r.Holdout != nil {
			out.Float(r.Holdout.Error[k]).Float(r.Holdout.SE[k])
		}
		if r.Criteria != nil {
			out.Float(r.Criteria[k])
		}
		if k < len(r.Convex) {
			out.Flag(r.Convex[k])
		} else if r.Penalty != "lasso" {
			out.Text("")
		}
		if counted := r.Result.Loci; k < len(counted) {
			out.Int(counted[k].Loci).Float(counted[k].MFDR)
		} else {
			out.Text("").Text("")
		}
		out.End()
	}
}

func (r *lassoResult) coefRows(out *table.Writer, k int) {
	step := &r.Path.Steps[k]
	if glm.Kinds[r.Family].HasIntercept {
		out.Int(k + 1).Text("(Intercept)").Float(step.Intercept).End()
	}
	for i, beta := range step.Covariates {
		out.Int(k + 1).Text(r.Covariates[i].Name).Float(beta).End()
	}
	for _, c := range slices.Concat(step.Forced, step.Selected) {
		if c.Beta != 0 {
			out.Int(k + 1).Text(r.names.of(int32(c.Feature))).Float(c.Beta).End()
		}
	}
}

func (r *lassoResult) summary() string {
	var b strings.Builder
	rec := r.Record.Path
	fmt.Fprintf(&b, "  The %s path has %s: %s.\n", r.pathName(), words.Count(rec.Steps, "step"), rec.EndReason)
	if r.isAdaptive() {
		fmt.Fprintf(&b, "  %s\n", adaptiveNote)
	} else {
		b.WriteString(tailsLine(r.TailChoice))
	}
	if r.Tails == family.SaddlepointTails && !r.Balanced {
		b.WriteString("  The path is the one asked for. --tails saddlepoint would balance its penalties, and may find more.\n")
	}
	if r.Permuted != nil {
		fmt.Fprintf(&b, "  Noise is estimated from %s of the %s.\n", words.Count(r.Settings.Permutations, "shuffle"), r.shuffled())
	}
	rule := map[string]string{"mfdr": fmt.Sprintf("At a marginal FDR of %g", r.Settings.Target),
		"cv": "At the least cross-validation error", "cv1se": "Within one standard error of the least cross-validation error",
		"holdout": "At the least error among " + words.Count(r.HeldOut, "held-out sample"),
		"aic":     "At the least AIC", "bic": "At the least BIC", "ebic": "At the least extended BIC"}
	if r.Settings.CountLoci {
		rule["mfdr"] += " among loci"
	}
	fmt.Fprintf(&b, "  %s, %s\n", rule[r.Select], r.sentence(r.Chosen, "is"))
	if !r.pastTarget(r.Chosen) {
		r.lociLines(&b, "mFDR")
	}
	if !r.listLoci(&b, r.names) {
		r.listTop(&b)
	}
	listMisses(&b, r.verdict().misses)
	if r.Select != "mfdr" && !r.isAdaptive() {
		fmt.Fprintf(&b, "  %s, %s\n", rule["mfdr"], r.sentence(r.ByRate, "would be"))
	}
	if r.CV != nil && r.Select != "cv" {
		fmt.Fprintf(&b, "  %s, %s\n", rule["cv"], r.sentence(r.CV.Best, "would be"))
	}
	if r.Holdout != nil && r.Select != "holdout" {
		fmt.Fprintf(&b, "  %s, %s\n", rule["holdout"], r.sentence(r.Holdout.Best, "would be"))
	}
	if r.Split != nil {
		fmt.Fprintf(&b, "  %s\n", r.splitSentence())
	}
	return b.String()
}

const adaptiveNote = "Its penalties come from the trait itself, so it has no marginal false discovery rate."

// sentence says what a step selects. Past the target it gives no rate, which is then only a loose upper bound.
func (r *lassoResult) sentence(index int, verb string) string {
	c := r.choice(index)
	if c.Selected == 0 {
		return "nothing " + verb + " selected."
	}
	if verb == "is" && c.Selected > 1 {
		verb = "are"
	}
	selected := fmt.Sprintf("%s %s selected (step %d)", words.Count(c.Selected, "feature"), verb, c.Step)
	if r.pastTarget(index) {
		return selected + ": a model of the trait, not a list of discoveries."
	}
	return words.Sprintf("%s, with %s expected to be noise (mFDR %.2g).", selected, amount(float64(c.EF), "feature"), c.MFDR)
}

func (r *lassoResult) shuffled() string {
	if r.Settings.PermuteResiduals {
		return "residuals"
	}
	return "outcome"
}

func (r *lassoResult) listTop(b *strings.Builder) {
	order, header := r.byEvidence(), "id\t beta\t z"
	if !r.isAdaptive() {
		header += "\tlocal mfdr"
	}
	listTop(b, header, len(order), func(k int) string {
		c, local := r.Step.Selected[order[k]], r.Locals[order[k]]
		row := words.Sprintf("%s\t% .4g\t% .2f", words.Printable(r.names.of(int32(c.Feature))), c.Beta, local.Z)
		if !r.isAdaptive() {
			row += words.Sprintf("\t%.2g", local.MFDR)
		}
		return row
	})
}
