package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"time"
)

// Cohorts of siblings.
var (
	litters  = workload{name: "litters", samples: 2000, features: 12_000, causal: 10, covariates: 2, siblings: 8}
	families = workload{name: "families", samples: 1400, features: 800_000, causal: 10, covariates: 2, siblings: 4}
	pairs    = workload{name: "pairs", samples: 50_000, features: 100_000, causal: 50, covariates: 2, siblings: 2}
)

// mixedFigures time the mixed model.
func mixedFigures() []figure {
	const usual = "lasso --pheno-name gaussian"
	return []figure{
		{name: "mixed-gemma", unit: "× as fast", least: 5, measure: besideGemma},
		{name: "mixed-wide", unit: "s", most: 20, measure: seconds(families, usual+" --mixed")},
		{name: "mixed-sparse", unit: "× the time", most: 2, measure: func(b *bench) (float64, string, error) {
			return slowdown(pairs, usual, pairs, usual+" --grm "+b.stem(pairs)+".grm.sp")(b)
		}},
	}
}

// besideGemma sets the default path with --mixed beside one run of GEMMA's relationship matrix and scan.
func besideGemma(b *bench) (float64, string, error) {
	ours, err := median(b.widesel(litters, "lasso --pheno-name gaussian --mixed"))
	if err != nil {
		return 0, "", err
	}
	folder := filepath.Join(b.dir, "results")
	trait := filepath.Join(folder, "gemma.trait")
	if err := b.copyTrait(litters, "gaussian", trait); err != nil {
		return 0, "", err
	}
	start := time.Now()
	for _, task := range [][]string{{"-gk", "2"}, {"-lmm", "1", "-k", filepath.Join(folder, "gemma.sXX.txt")}} {
		args := append(task, "-bfile", b.stem(litters), "-p", trait, "-outdir", folder, "-o", "gemma")
		if _, err := output(exec.Command("gemma", args...)); err != nil {
			return 0, "", err
		}
	}
	theirs := time.Since(start).Seconds()
	return theirs / ours.seconds, fmt.Sprintf("%.2f s against %.1f s", ours.seconds, theirs), nil
}
