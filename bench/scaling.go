package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
	"widesel/internal/job"
)

// scalingFigures compare widesel with itself.
func scalingFigures() []figure {
	const gaussian = fullPath + "--pheno-name gaussian"
	const usual = "lasso --pheno-name gaussian"
	// Counts fitted as a measurement are a skewed trait.
	const counts, screen = "lasso --pheno-name poisson", "screen --pheno-name poisson"
	const normal, saddlepoint = " --tails normal", " --tails saddlepoint"
	all := []figure{
		{name: "scan", unit: "of a bare loop", least: 0.7, measure: scanShare},
		{name: "report-wide", unit: "s", most: 0.1, measure: reportTime},
		{name: "split", unit: "s", most: 5, measure: seconds(genes, usual+" --split 100")},
		{name: "r-call", unit: "× as fast as ncvreg", least: 10, measure: callFromR("FALSE")},
		{name: "r-call-full-path", unit: "× as fast as ncvreg", least: 10, measure: callFromR("TRUE")},
	}
	for _, w := range []workload{wide, cohort, dense} {
		threads := figure{name: "one-thread-" + w.name, unit: "× the time", measure: slowdown(w, gaussian, w, gaussian+" --threads 1")}
		if w == cohort {
			threads.least = 1.7
		}
		all = append(all, threads,
			figure{name: "avx2-" + w.name, unit: "× the time", most: 2.5, measure: slowdown(w, gaussian, w, gaussian, "WIDESEL_SIMD=avx2")},
			figure{name: "default-path-" + w.name, unit: "× the time", measure: slowdown(w, gaussian, w, usual)},
			figure{name: "tails-auto-" + w.name, unit: "× the time", most: 1.05, measure: slowdown(w, usual+normal, w, usual)},
			figure{name: "tails-saddlepoint-" + w.name, unit: "× the time", most: 1.3, measure: slowdown(w, counts+normal, w, counts+saddlepoint)},
			figure{name: "tails-screen-" + w.name, unit: "× the time", measure: slowdown(w, screen+normal, w, screen+saddlepoint)})
	}
	const survival = fullPath + "--pheno-name time --family cox --event event"
	all = append(all,
		figure{name: "weights", unit: "× the time", most: 1.5, measure: slowdown(cohort, gaussian, cohort, gaussian+" --weights age")},
		figure{name: "weights-default-path", unit: "× the time", most: 1.5, measure: slowdown(cohort, usual, cohort, usual+" --weights age")},
		figure{name: "strata", unit: "× the time", most: 1.5, measure: slowdown(cohort, survival, cohort, survival+" --strata sex --ties efron")},
		figure{name: "holdout", unit: "× the time", measure: slowdown(polygenic, gaussian, polygenic, usual+" --holdout 0.1")})
	// Growth is of the default path, whose length follows the signal rather than the samples.
	taller, broader := cohort, cohort
	taller.name, taller.samples, broader.name, broader.features = "taller", 4*cohort.samples, "broader", 4*cohort.features
	return append(all, figure{name: "4x-samples", unit: "× the time", measure: slowdown(cohort, usual, taller, usual)},
		figure{name: "4x-features", unit: "× the time", measure: slowdown(cohort, usual, broader, usual)})
}

// slowdown gives the time of a second run over that of a first.
func slowdown(w workload, args string, otherW workload, otherArgs string, environment ...string) measurer {
	return func(b *bench) (float64, string, error) {
		if environment != nil && !slices.Contains(kernel.Supported(), kernel.AVX512) {
			return 0, "", skipError("no AVX-512")
		}
		both, err := medians(b.widesel(w, args), b.widesel(otherW, otherArgs, environment...))
		if err != nil {
			return 0, "", err
		}
		return both[1].seconds / both[0].seconds, fmt.Sprintf("%.3f s to %.3f s", both[0].seconds, both[1].seconds), nil
	}
}

func reportTime(b *bench) (float64, string, error) {
	t, err := median(func() (timing, error) {
		if _, err := b.widesel(wide, fullPath+"--pheno-name gaussian")(); err != nil {
			return timing{}, err
		}
		r, err := readRecord(b.results())
		return timing{seconds: r.Seconds.Report}, err
	})
	return t.seconds, "lasso", err
}

// scanShare compares, on one thread, a whole scan of cohort for a round of a path's steps with a loop of
// nothing but its multiply-add instructions.
func scanShare(b *bench) (float64, string, error) {
	const vectors = 24
	ctx := context.Background()
	if tier, _ := kernel.Current(); tier == kernel.Go {
		return 0, "", skipError("no vector instructions")
	}
	if err := b.prepare(cohort); err != nil {
		return 0, "", err
	}
	set, err := source.Open(ctx, []string{b.data(cohort)}, dataset.Options{})
	if err != nil {
		return 0, "", err
	}
	defer set.Close()
	view, err := store.NewView(ctx, job.Job{}, &set.Matrix, store.Spec{})
	if err != nil {
		return 0, "", err
	}
	// Residuals drift from step to step, and a few dozen features reach the threshold.
	rng, r, probes := rand.New(rand.NewPCG(1, 1)), view.Vector(), make([]design.Probe, vectors)
	for k := range probes {
		for i := range cohort.samples {
			r[i] += rng.NormFloat64() / float64(1+30*min(k, 1))
		}
		probes[k] = design.Probe{Vector: slices.Clone(r), Threshold: 0.05}
	}
	products := vectors * cohort.samples * cohort.features
	clock := func(run func() error) timer {
		return func() (timing, error) {
			start := time.Now()
			err := run()
			return timing{seconds: time.Since(start).Seconds()}, err
		}
	}
	both, err := medians(clock(func() error { return view.All().Scan(ctx, 1, design.Query{Probes: probes}) }),
		clock(func() error { kernel.Bare(products); return nil }))
	if err != nil {
		return 0, "", err
	}
	rate := func(t timing) float64 { return float64(products) / t.seconds / 1e9 }
	return rate(both[0]) / rate(both[1]), fmt.Sprintf("%.0f against %.0f G products/s", rate(both[0]), rate(both[1])), nil
}

func seconds(w workload, args string) measurer {
	return func(b *bench) (float64, string, error) {
		t, err := median(b.widesel(w, args))
		return t.seconds, fmt.Sprintf("%d MiB", t.mebibytes), err
	}
}
