package lasso_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
)

// ncvregPath fits the family and penalty that start a row.
func ncvregPath(t *testing.T, row []string, s lasso.Settings) *lasso.Path {
	t.Helper()
	columns := reference.ReadColumns(t, "../mfdr/testdata/ncvreg-data.csv")
	f := slices.Index([]string{"gaussian", "binomial", "poisson", "cox"}, row[0])
	s.Penalty = lasso.Penalty(slices.Index([]string{"lasso", "MCP", "SCAD"}, row[1]))
	return pathOf(t, viewOf(t, columns[5:], nil), family.Trait{Family: family.Family(f), Y: columns[f], Event: columns[4]}, s)
}

func lastIntervals(t *testing.T, path *lasso.Path, s lasso.IntervalSettings) []lasso.Interval {
	t.Helper()
	intervals, err := path.Intervals(t.Context(), len(path.Steps)-1, s)
	if err != nil {
		t.Fatal(err)
	}
	return intervals
}

// testdata/intervals.R gave the numbers of this test and the next.
func TestIntervalsAreThoseOfNcvreg(t *testing.T) {
	for _, row := range reference.ReadCSV(t, "testdata/ncvreg-intervals.csv") {
		want := reference.Numbers(t, row[2:])
		path := ncvregPath(t, row, lasso.Settings{Alpha: want[0], Gamma: 5, Steps: 5, MinRatio: 0.25})
		in := lastIntervals(t, path, lasso.IntervalSettings{Level: want[1]})[int(want[2])]
		if got := []float64{in.Estimate, in.SE, in.Lower, in.Upper}; !(floats.Distance(got, want[3:], 2) < 2e-3*in.SE) {
			t.Errorf("%v: got %.6f", row, got)
		}
	}
}

func TestConvexityEndsWhereNcvregSays(t *testing.T) {
	for _, row := range reference.ReadCSV(t, "testdata/ncvreg-convex.csv") {
		want := reference.Numbers(t, row[2:])
		path := ncvregPath(t, row, lasso.Settings{Alpha: want[0], Gamma: want[1], Steps: 30, MinRatio: 0.02})
		convex, err := path.Convex(t.Context(), 0)
		if first := slices.Index(convex, false) + 1; err != nil || len(convex) != len(path.Steps) || first != int(want[2]) {
			t.Errorf("%v: the first is %d of %d: %v", row, first, len(convex), err)
		}
	}
}

// Under the elastic net both of two twins are selected, and neither can be told from the other.
func TestTwinsHaveNoInterval(t *testing.T) {
	columns := reference.ReadColumns(t, "../mfdr/testdata/ncvreg-data.csv")
	features := [][]float64{columns[5], columns[6], columns[5], columns[7]}
	trait := family.Trait{Y: columns[0], Covariates: [][]float64{columns[7]}}
	path := pathOf(t, viewOf(t, features, nil), trait, lasso.Settings{Alpha: 0.5, Steps: 5, MinRatio: 0.1})
	in := lastIntervals(t, path, lasso.IntervalSettings{})
	if !math.IsNaN(in[0].SE) || !math.IsNaN(in[2].Upper) || !(in[1].Lower < in[1].Upper) || !math.IsNaN(in[3].Estimate) {
		t.Errorf("got %v", in)
	}
	if selected := lastIntervals(t, path, lasso.IntervalSettings{SelectedOnly: true}); len(selected) != 3 || selected[1] != in[1] {
		t.Errorf("the selected have %v", selected)
	}
	for index, s := range map[int]lasso.IntervalSettings{5: {}, -2: {}, 0: {Level: 95}, 1: {Sigma: -1}} {
		if _, err := path.Intervals(t.Context(), index, s); err == nil {
			t.Errorf("index %d with %+v is accepted", index, s)
		}
	}
}
