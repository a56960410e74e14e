package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
)

// pathCase has every tool fit one model on one grid.
type pathCase struct {
	workload
	family string
	mcp    bool
	// The targets are the least ratios wanted of ncvreg's time, the fastest peer's, and ncvreg's memory, to ours.
	ncvreg, fastest, memory float64
}

var pathCases = []pathCase{
	{small, "gaussian", false, 20, 0, 0},
	{small, "binomial", false, 20, 0, 0},
	{wide, "gaussian", false, 50, 10, 20},
	{wide, "binomial", false, 30, 8, 0},
	{wide, "gaussian", true, 30, 8, 0},
	{cohort, "gaussian", false, 50, 10, 20},
	{cohort, "binomial", false, 30, 8, 0},
	{messy, "gaussian", false, 50, 10, 0},
	{genes, "gaussian", false, 15, 4, 0},
	{dense, "gaussian", false, 15, 4, 0},
}

func pathTable() table {
	t := table{header: "path\ttool\tseconds\tratio\tMiB\tsteps\tlast size\tviolation\tmean objective\ttargets"}
	for _, c := range pathCases {
		t.cases = append(t.cases, benchCase{c.label(), c.run})
	}
	return t
}

func (c pathCase) label() string {
	if c.mcp {
		return c.name + "-mcp"
	}
	return c.name + "-" + c.family
}

// entrant is one tool's path.
type entrant struct {
	tool string
	timing
	path []coefficients
	// violation is the worst over the path, and objectives has a value for each step.
	violation  float64
	objectives []float64
}

func (c pathCase) run(b *bench, out io.Writer) error {
	field, err := c.race(b)
	if err != nil {
		return err
	}
	ours, fastest, shared := field[0], math.Inf(1), len(field[0].path)
	for _, e := range field[1:] {
		if !e.skipped {
			fastest, shared = min(fastest, e.seconds), min(shared, len(e.path))
		}
	}
	for _, e := range field {
		if e.skipped {
			fmt.Fprintf(out, "%s\t%s\t\t\t\t\t\t\t\tskipped: not installed\n", c.label(), e.tool)
			continue
		}
		var targets []string
		ratio, mean := e.seconds/ours.seconds, 0.0
		if e.tool == "ncvreg" {
			targets = append(targets, "time "+verdict(ratio, c.ncvreg), "violation "+verdict(e.violation/ours.violation, 1))
			if c.memory > 0 && e.mebibytes > 0 {
				targets = append(targets, "memory "+verdict(float64(e.mebibytes)/float64(ours.mebibytes), c.memory))
			}
		}
		if e.seconds == fastest && c.fastest > 0 {
			targets = append(targets, "fastest peer "+verdict(ratio, c.fastest))
		}
		for _, objective := range e.objectives[:shared] {
			mean += objective / float64(shared)
		}
		fmt.Fprintf(out, "%s\t%s\t%.3f\t%.1f\t%d\t%d\t%d\t%.1e\t%.9f\t%s\n", c.label(), e.tool, e.seconds, ratio, e.mebibytes,
			len(e.path), e.size, e.violation, mean, strings.Join(targets, ", "))
	}
	return nil
}

// race times widesel and then its peers, and judges their paths.
func (c pathCase) race(b *bench) ([]entrant, error) {
	args, tools, further := fullPath+"--pheno-name "+c.family+" --family "+c.family, []string{"ncvreg", "glmnet", "biglasso"}, ""
	if c.mcp {
		args, tools, further = args+" --penalty mcp", slices.Delete(tools, 1, 2), ":penalty=MCP"
	}
	ours, err := median(b.widesel(c.workload, args))
	if err != nil {
		return nil, err
	}
	j, err := newJudge(b, c)
	if err != nil {
		return nil, err
	}
	defer j.Set.Close()
	field, grid := []entrant{{tool: "widesel", timing: ours}}, b.results()+".grid"
	if field[0].path, err = j.readOurs(b.results() + "." + c.family); err != nil {
		return nil, err
	}
	if err := os.WriteFile(grid, []byte(strings.Trim(fmt.Sprint(j.lambdas), "[]")), 0o644); err != nil {
		return nil, err
	}
	var tasks []string
	for _, tool := range tools {
		tasks = append(tasks, tool+":"+c.family+further+":grid="+grid)
	}
	timings, err := b.inR(c.workload, tasks...)
	if err == nil && !c.mcp && !c.dense && !c.messy {
		var adelie []timing
		adelie, err = b.inPython(c.workload, c.family, grid)
		tools, timings = append(tools, "adelie"), append(timings, adelie...)
	}
	for k := 0; k < len(tools) && err == nil; k++ {
		e := entrant{tool: tools[k], timing: timings[k]}
		if !e.skipped {
			e.path, err = readTheirs(grid + "." + e.tool)
		}
		field = append(field, e)
	}
	for k := 0; k < len(field) && err == nil; k++ {
		field[k].violation, field[k].objectives, err = j.judge(field[k].path)
	}
	if err == nil {
		b.ncvreg[c.name+" ncvreg:"+c.family+further] = timings[0]
	}
	return field, err
}
