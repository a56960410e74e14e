package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/job/atomicfile"
)

// Workloads with a real biobank's shape.
var (
	tall    = workload{name: "tall", samples: 500_000, features: 20_000, causal: 300, covariates: 2, rarest: 0.004}
	bgen    = workload{name: "cohort", samples: 5000, features: 100_000, causal: 50, covariates: 10, imputed: "bgen"}
	pgen    = workload{name: "cohort", samples: 5000, features: 100_000, causal: 50, covariates: 10, imputed: "pgen"}
	largest = workload{name: "largest", samples: 337_000, features: 100_000, causal: 10_000, covariates: 2}
)

func biobankFigures() []figure {
	const usual, full = "lasso --pheno-name gaussian", "lasso --pheno-name gaussian --full-path"
	const steps = "forward --steps 100 --pheno-name "
	return []figure{
		{name: "tall", unit: "scans", most: 1, measure: inScans(tall, usual)},
		{name: "polygenic", unit: "scans", most: 3, measure: inScans(polygenic, full)},
		{name: "polygenic-one-thread", unit: "× the time", least: 1.7, measure: slowdown(polygenic, full, polygenic, full+" --threads 1")},
		{name: "imputed-bgen", unit: "scans", most: 0.5, measure: inScans(bgen, usual)},
		{name: "imputed-pgen", unit: "scans", most: 1.5, measure: inScans(pgen, usual)},
		{name: "many-traits", unit: "single runs", most: 30, measure: manyTraits},
		{name: "forward-binomial", unit: "× gaussian", most: 3, measure: slowdown(cohort, steps+"gaussian", cohort, steps+"binomial --family binomial")},
		{name: "forward-cox", unit: "× gaussian", most: 3, measure: slowdown(cohort, steps+"gaussian", cohort, steps+"time --family cox --event event")},
		{name: "cohort-folds", unit: "paths", most: 5, measure: slowdown(cohort, full, cohort, full+" --cv 10")},
		{name: "largest", unit: "s", measure: polygenicScore},
	}
}

// inScans gives the time of a run over that of one plink2 --glm of the same file.
func inScans(w workload, args string) measurer {
	return func(b *bench) (float64, string, error) {
		both, err := medians(b.widesel(w, args), b.plink(w, "plink2 --glm allow-no-covars"))
		switch {
		case err != nil:
			return 0, "", err
		case both[1].skipped:
			return 0, "", skipError("no plink2")
		}
		ours := both[0]
		return ours.seconds / both[1].seconds, fmt.Sprintf("%.2f s against %.2f s; %d MiB, %d selected", ours.seconds, both[1].seconds, ours.mebibytes, ours.size), nil
	}
}

// manyTraits sets a run of 200 traits beside one of the first alone. Each is cohort's with a little noise, and lacks its own 3%.
func manyTraits(b *bench) (float64, string, error) {
	const count, missing = 200, 0.03
	if err := b.prepare(cohort); err != nil {
		return 0, "", err
	}
	text, err := os.ReadFile(b.stem(cohort) + ".pheno.tsv")
	if err != nil {
		return 0, "", err
	}
	header, rows, _ := strings.Cut(string(text), "\n")
	column, rng, path := slices.Index(strings.Fields(header), "gaussian"), rand.New(rand.NewPCG(1, 1)), b.stem(cohort)+".traits.tsv"
	err = atomicfile.Write(path, func(out io.Writer) error {
		fmt.Fprint(out, "IID")
		for k := range count {
			fmt.Fprint(out, "\tt", k+1)
		}
		for row := range strings.Lines(rows) {
			cells := strings.Fields(row)
			y, err := strconv.ParseFloat(cells[column], 64)
			if err != nil {
				return err
			}
			fmt.Fprint(out, "\n", cells[0])
			for range count {
				if rng.Float64() < missing {
					fmt.Fprint(out, "\tNA")
				} else {
					fmt.Fprintf(out, "\t%.5f", y+0.3*rng.NormFloat64())
				}
			}
		}
		_, err := fmt.Fprintln(out)
		return err
	})
	if err != nil {
		return 0, "", err
	}
	args := "lasso --pheno " + path + " --pheno-name "
	return slowdown(cohort, args+"t1", cohort, args+fmt.Sprintf("t{1:%d}", count))(b)
}

// polygenicScore runs the largest case once.
func polygenicScore(b *bench) (float64, string, error) {
	t, err := b.widesel(largest, "lasso --pheno-name gaussian --holdout 0.1 --memory 8G")()
	if err != nil {
		return 0, "", err
	}
	r, err := readRecord(b.results())
	if err != nil {
		return 0, "", err
	}
	trait := r.Traits[0]
	return t.seconds, fmt.Sprintf("%d MiB, %d selected, held-out R² %.3f", t.mebibytes, trait.Path.Selected, trait.Holdout.R2), nil
}
