package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"widesel/family"
	"widesel/internal/report"
	"widesel/lasso"
)

func (r *lassoResult) stageFiles() {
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
	r.table("selected", selectedColumns, r.selectedRows)
	r.table("path", "step lambda selected deviance ef mfdr kkt chosen", r.pathRows)
	r.table("coef", "step id beta", r.coefRows)
	r.stageDropped(r.names)
	m := r.newModel("lasso", r.chosen.Intercept, r.chosen.Covariates)
	for _, c := range slices.Concat(r.chosen.Selected, r.chosen.Forced) {
		m.Features = append(m.Features, r.modelFeature(int32(c.Feature), c.Beta))
	}
	r.stage("model.json", m.Write)
}

func (r *lassoResult) selectedRows(table *report.Table) {
	for _, c := range r.chosen.Selected {
		var proxies []int32
		if r.method.Path.Alpha == 1 { // otherwise each has a row of its own
			proxies = r.view.Proxies(int32(c.Feature))
		}
		r.selectedCells(table, r.names, int32(c.Feature), c.Beta, proxies).End()
	}
}

func (r *lassoResult) pathRows(table *report.Table) {
	for k, step := range r.Path.Steps {
		table.Int(k + 1).Float(step.Lambda).Int(len(step.Selected)).Float(step.Deviance)
		table.Float(r.Rates[k].EF).Float(r.Rates[k].MFDR).Float(step.KKT).Flag(k == r.Chosen).End()
	}
}

func (r *lassoResult) coefRows(table *report.Table) {
	for k, step := range r.Path.Steps {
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
}

func (r *lassoResult) summary() string {
	const shown = 10
	var b strings.Builder
	rec := r.record.Path
	fmt.Fprintf(&b, "%s (%s, %s): %s, %s, %s\n", r.label(), r.run.Family, r.method.Penalty, report.Count(r.record.Samples, "sample"),
		report.Count(r.record.Features, "feature"), report.Count(r.record.Covariates, "covariate"))
	fmt.Fprintf(&b, "  The path has %s: %s.\n", report.Count(rec.Steps, "step"), rec.EndReason)
	if rec.Selected == 0 {
		fmt.Fprintf(&b, "  Nothing is selected at a marginal FDR of %g.\n", r.method.Target)
	} else {
		fmt.Fprintf(&b, "  Step %d selects %s, of which %.2g are expected to be noise (mFDR %.2g, target %g).\n",
			rec.ChosenStep, report.Count(rec.Selected, "feature"), rec.EF, rec.MFDR, r.method.Target)
		strength := func(c lasso.Coefficient) float64 {
			_, sd := r.view.Scaling(int32(c.Feature))
			return math.Abs(c.Beta) * sd
		}
		top := slices.Clone(r.chosen.Selected)
		slices.SortStableFunc(top, func(a, b lasso.Coefficient) int { return cmp.Compare(strength(b), strength(a)) })
		columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
		fmt.Fprintln(columns, "    id\t beta")
		for _, c := range top[:min(shown, len(top))] {
			fmt.Fprintf(columns, "    %s\t% .4g\n", report.Printable(r.names.of(int32(c.Feature))), c.Beta)
		}
		_ = columns.Flush() // a strings.Builder cannot fail
		if len(top) > shown {
			fmt.Fprintf(&b, "    and %d more\n", len(top)-shown)
		}
	}
	fmt.Fprintf(&b, "  Results: %s and %d more files\n", r.record.Files[0], len(r.record.Files)-1)
	return b.String()
}
