package mfdr_test

import (
	"math"
	"slices"
	"testing"

	"widesel/family"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/mfdr"
)

// The numbers are ncvreg's own. testdata/ncvreg.R gave them. It has no mFDR for counts, and takes λ_max from
// R's glm, which stops at about six digits.
func TestPathsAndRatesAreThoseOfNcvreg(t *testing.T) {
	columns := reference.ReadColumns(t, "testdata/ncvreg-data.csv")
	fits := reference.ReadCSV(t, "testdata/ncvreg-fits.csv")
	if len(fits) != 24 {
		t.Fatalf("%d fits", len(fits))
	}
	for _, row := range fits {
		f := slices.Index([]string{"gaussian", "binomial", "poisson", "cox"}, row[0])
		penalty := slices.Index([]string{"lasso", "MCP", "SCAD"}, row[1])
		want := reference.Numbers(t, row[2:])
		alpha, index, lambda, ef, beta := want[0], int(want[1])-1, want[2], want[3], want[4:]

		d := study{columns: columns[5:], trait: family.Trait{Family: family.Family(f), Y: columns[f], Event: columns[4]}}
		r := d.fit(t, mfdr.Settings{FullPath: true, Tails: family.NormalTails,
			Path: lasso.Settings{Penalty: lasso.Penalty(penalty), Gamma: 8, Alpha: alpha, Steps: 7, MinRatio: 0.25, Tol: 1e-10}})
		step := r.Path.Steps[index]
		for _, c := range step.Selected {
			beta[c.Feature] -= c.Beta
		}
		if math.Abs(step.Lambda/lambda-1) > 1e-5 || max(slices.Max(beta), -slices.Min(beta)) > 1e-5 || math.Abs(r.Rates[index].EF/ef-1) > 5e-3 {
			t.Errorf("%v: lambda %g, EF %g, and coefficients out by %v", row[:6], step.Lambda, r.Rates[index].EF, beta)
		}
	}
}
