package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
	"widesel/internal/input/study"
	"widesel/internal/job"
)

// coefficients are one step's, on the scale of the data. Column 0 is the intercept, and the covariates
// come before the features.
type coefficients map[int]float64

// judge recomputes, from a tool's coefficients and the data alone, how well it has solved each step. It
// shares the readers and the double-precision product with widesel, and nothing of the solver.
type judge struct {
	*study.Study
	pathCase
	trait   *study.Trait
	view    *design.View
	lambdas []float64
}

func newJudge(b *bench, c pathCase) (j *judge, err error) {
	j = &judge{pathCase: c}
	j.Study, err = study.Load(context.Background(), study.Options{Data: []string{b.data(c.workload)}, Pheno: study.Listed(b.stem(c.workload) + ".pheno.tsv"),
		PhenoNames: []string{c.family}, CovarNames: c.adjusted(), Selection: study.Selection{Keep: study.Listed(b.keep(c.workload))}})
	if err == nil {
		j.trait, err = j.Trait(0)
	}
	if err == nil {
		j.view, err = store.NewView(context.Background(), job.Job{}, &j.Set.Matrix, store.Spec{Rows: j.trait.Rows})
	}
	return j, err
}

// readOurs reads widesel's grid and coefficients.
func (j *judge) readOurs(prefix string) ([]coefficients, error) {
	column := func(t *dataset.Table, name string) []string {
		return t.Columns[slices.IndexFunc(t.Columns, func(c dataset.TextColumn) bool { return c.Name == name })].Cells
	}
	steps, err := source.ReadTable(context.Background(), prefix+".path.tsv", dataset.Options{})
	if err != nil {
		return nil, err
	}
	var path []coefficients
	for _, cell := range column(steps, "lambda") {
		lambda, _ := strconv.ParseFloat(cell, 64)
		j.lambdas, path = append(j.lambdas, lambda), append(path, coefficients{})
	}
	rows, err := source.ReadTable(context.Background(), prefix+".coef.tsv", dataset.Options{})
	if err != nil {
		return nil, err
	}
	places := map[string]int{"(Intercept)": 0}
	for _, c := range j.trait.Covariates {
		places[c.Name] = len(places)
	}
	for k := range j.Set.Features.Len() {
		places[j.Set.Features.At(k).ID] = len(places)
	}
	for i, id := range column(rows, "id") {
		step, _ := strconv.Atoi(column(rows, "step")[i])
		if path[step-1][places[id]], err = strconv.ParseFloat(column(rows, "beta")[i], 64); err != nil {
			return nil, err
		}
	}
	return path, nil
}

// readTheirs reads the coefficients that a peer's script wrote.
func readTheirs(file string) (path []coefficients, err error) {
	text, err := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		var step, column int
		var beta float64
		if _, err := fmt.Sscan(line, &step, &column, &beta); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		for len(path) < step {
			path = append(path, coefficients{})
		}
		path[step-1][column] = beta
	}
	return path, err
}

// judge returns the worst violation of optimality over all steps and columns, as a share of the first λ,
// and the objective at each step.
func (j *judge) judge(path []coefficients) (worst float64, objectives []float64, err error) {
	first, n := 1+len(j.trait.Covariates), float64(len(j.trait.Y))
	var scores [][]float64
	for k, step := range path {
		score, loss := j.fit(step)
		for column, beta := range step {
			if column >= first {
				_, sd := j.view.Scaling(int32(column - first))
				loss += j.penalty(math.Abs(beta*sd), j.lambdas[k])
			}
		}
		scores, objectives, worst = append(scores, score), append(objectives, loss), max(worst, math.Abs(floats.Sum(score))/n)
		for _, c := range j.trait.Covariates {
			mean, sd := stat.PopMeanStdDev(c.Values, nil)
			worst = max(worst, math.Abs(floats.Dot(c.Values, score[:int(n)])-mean*floats.Sum(score))/n/sd)
		}
	}
	violations := make([]float64, len(j.view.Features))
	err = j.view.Measure(context.Background(), 0, design.Measurement{IDs: j.view.Features, Vectors: scores}, func(at int, gradients []float64) {
		id := j.view.Features[at]
		_, sd := j.view.Scaling(id)
		for k, g := range gradients {
			violations[at] = max(violations[at], j.violation(g, sd*path[k][first+int(id)], j.lambdas[k]))
		}
	})
	return max(worst, slices.Max(violations)) / j.lambdas[0], objectives, err
}

// fit returns the residuals, and the loss.
func (j *judge) fit(step coefficients) (score []float64, loss float64) {
	eta, first := slices.Repeat([]float64{step[0]}, len(j.trait.Y)), 1+len(j.trait.Covariates)
	for k, c := range j.trait.Covariates {
		floats.AddScaled(eta, step[1+k], c.Values)
	}
	values := make([]float64, j.Set.Matrix.Samples)
	for column, beta := range step {
		if column < first {
			continue
		}
		mean, _ := j.view.Scaling(int32(column - first))
		j.Set.Matrix.Columns[column-first].Values(values)
		for i, row := range j.trait.Rows {
			x := values[row]
			if math.IsNaN(x) {
				x = mean
			}
			eta[i] += beta * x
		}
	}
	score = j.view.Vector()
	for i, y := range j.trait.Y {
		if j.family == "binomial" {
			score[i], loss = y-1/(1+math.Exp(-eta[i])), loss+math.Log1p(math.Exp(eta[i]))-y*eta[i]
		} else {
			score[i], loss = y-eta[i], loss+(y-eta[i])*(y-eta[i])/2
		}
	}
	return score, loss / float64(len(eta))
}

// gamma is the default concavity of MCP in every tool.
const gamma = 3

func (j *judge) penalty(size, lambda float64) float64 {
	if !j.mcp {
		return lambda * size
	}
	size = min(size, gamma*lambda)
	return lambda*size - size*size/(2*gamma)
}

// violation is the distance from a standardised feature's gradient to the slopes of the penalty at its coefficient.
func (j *judge) violation(gradient, beta, lambda float64) float64 {
	if beta == 0 {
		return max(0, math.Abs(gradient)-lambda)
	}
	if j.mcp {
		lambda = max(0, lambda-math.Abs(beta)/gamma)
	}
	return math.Abs(gradient - math.Copysign(lambda, beta))
}
