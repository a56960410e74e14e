package run

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/engine/store"
	tsv "widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/lasso"
)

func (r *lassoResult) nameSelections() {
	var ids []int32
	seen := r.view.NewSet()
	for _, step := range r.Path.Steps {
		for _, c := range step.Selected {
			if id := int32(c.Feature); !seen.Has(id) {
				seen.Add(id)
				ids = append(ids, id)
			}
		}
	}
	r.names = r.nameFeatures(ids)
}

func (r *lassoResult) stageFiles(ctx context.Context) {
	r.table("selected", selectedColumns+" z local_mfdr", r.selectedRows)
	columns := "step lambda selected deviance ef mfdr kkt chosen"
	if r.Permuted != nil {
		columns += " ef_perm mfdr_perm mfdr_perm_se"
	}
	if r.cv != nil {
		columns += " cv_error cv_se"
	}
	r.table("path", columns, r.pathRows)
	r.longTable(ctx, "coef", "step id beta", len(r.Path.Steps), 1, r.coefRows)
	r.stageDropped(r.names)
	m := r.newModel("lasso", r.chosen.Intercept, r.chosen.Covariates)
	for _, c := range slices.Concat(r.chosen.Selected, r.chosen.Forced) {
		m.Features = append(m.Features, r.modelFeature(r.names, int32(c.Feature), c.Beta))
	}
	r.stage("model.json", m.Write)
}

func (r *lassoResult) selectedRows(table *tsv.Writer) {
	for k, c := range r.chosen.Selected {
		var proxies []int32
		if r.method.Path.Alpha == 1 { // otherwise each has a row of its own
			proxies = r.view.Proxies(int32(c.Feature))
		}
		r.selectedCells(table, r.names, int32(c.Feature), c.Beta, proxies).Float(r.local[k].Z).Float(r.local[k].MFDR).End()
	}
}

func (r *lassoResult) pathRows(table *tsv.Writer) {
	for k, step := range r.Path.Steps {
		table.Int(k + 1).Float(step.Lambda).Int(len(step.Selected)).Float(step.Deviance)
		table.Float(r.Rates[k].EF).Float(r.Rates[k].MFDR).Float(step.KKT).Flag(k == r.Chosen)
		if r.Permuted != nil {
			table.Float(r.Permuted[k].EF).Float(r.Permuted[k].MFDR).Float(r.Permuted[k].SE)
		}
		if r.cv != nil {
			table.Float(r.cv.Error[k]).Float(r.cv.SE[k])
		}
		table.End()
	}
}

func (r *lassoResult) coefRows(table *tsv.Writer, k int) {
	step := &r.Path.Steps[k]
	if r.run.family != family.Cox {
		table.Int(k + 1).Text("(Intercept)").Float(step.Intercept).End()
	}
	for i, beta := range step.Covariates {
		table.Int(k + 1).Text(r.Covariates[i].Name).Float(beta).End()
	}
	for _, c := range slices.Concat(step.Forced, step.Selected) {
		if c.Beta != 0 {
			table.Int(k + 1).Text(r.names.of(int32(c.Feature))).Float(c.Beta).End()
		}
	}
}

func (r *lassoResult) summary() string {
	var b strings.Builder
	rec := r.record.Path
	fmt.Fprintf(&b, "  The %s path has %s: %s.\n", r.method.Penalty, words.Count(rec.Steps, "step"), rec.EndReason)
	if r.Permuted != nil {
		fmt.Fprintf(&b, "  Noise is estimated from %s of the %s.\n", words.Count(r.method.Permutations, "shuffle"), r.shuffled())
	}
	rule := map[string]string{"mfdr": fmt.Sprintf("At a marginal FDR of %g", r.method.Target),
		"cv": "At the least cross-validation error", "cv1se": "Within one standard error of the least cross-validation error"}
	fmt.Fprintf(&b, "  %s, %s\n", rule[r.method.Select], rec.sentence("is"))
	r.listTop(&b)
	if r.cv != nil && r.method.Select != "cv" {
		fmt.Fprintf(&b, "  %s, %s\n", rule["cv"], rec.CV.sentence("would be"))
	}
	return b.String()
}

func (c *choiceRecord) sentence(verb string) string {
	if c.Selected == 0 {
		return "nothing " + verb + " selected."
	}
	if verb == "is" && c.Selected > 1 {
		verb = "are"
	}
	noise := fmt.Sprintf("%.2g", c.EF)
	if c.EF >= 10 {
		noise = fmt.Sprintf("%.0f", c.EF)
	}
	return fmt.Sprintf("%s %s selected (step %d), with %s expected to be noise (mFDR %.2g).",
		words.Count(c.Selected, "feature"), verb, c.Step, noise, c.MFDR)
}

func (r *lassoResult) shuffled() string {
	if r.method.PermuteResiduals {
		return "residuals"
	}
	return "outcome"
}

// betaOf returns a feature's coefficient among those of a step.
func betaOf(selected []lasso.Coefficient, id int32) float64 {
	if k, found := slices.BinarySearchFunc(selected, int(id), func(c lasso.Coefficient, id int) int { return c.Feature - id }); found {
		return selected[k].Beta
	}
	return 0
}

// byEvidence returns the places of the selected features, the strongest first.
func (r *lassoResult) byEvidence() []int32 {
	order := store.Sequence(len(r.local))
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(math.Abs(r.local[j].Z), math.Abs(r.local[i].Z)) })
	return order
}

func (r *lassoResult) listTop(b *strings.Builder) {
	order := r.byEvidence()
	listTop(b, "id\t beta\t z\tlocal mfdr", len(order), func(k int) string {
		c, local := r.chosen.Selected[order[k]], r.local[order[k]]
		return fmt.Sprintf("%s\t% .4g\t% .2f\t%.2g", words.Printable(r.names.of(int32(c.Feature))), c.Beta, local.Z, local.MFDR)
	})
}
