package main

import (
	"context"
	"fmt"
	"time"

	"widesel/ingest"
	"widesel/internal/opaque"
	"widesel/loci"
	"widesel/mfdr"
)

// lociFigures time grouping and fine-mapping.
func lociFigures() []figure {
	const usual = "lasso --pheno-name gaussian"
	return []figure{
		{name: "loci-cohort", unit: "% of the run", most: 5, measure: lociShare(cohort, usual)},
		{name: "loci-polygenic", unit: "% of the run", most: 10, measure: lociShare(polygenic, usual)},
		{name: "finemap", unit: "× the time", most: 2, measure: slowdown(cohort, usual, cohort, usual+" --finemap")},
	}
}

// lociShare sets the time that loci add to a default path beside that of the whole process, which always counts them.
func lociShare(w workload, args string) measurer {
	return func(b *bench) (float64, string, error) {
		ctx := context.Background()
		if err := b.prepare(w); err != nil {
			return 0, "", err
		}
		data, err := ingest.Open(ctx, []string{b.data(w)}, ingest.Settings{})
		if err != nil {
			return 0, "", err
		}
		defer data.Close()
		d, err := data.Design(ctx, ingest.TraitSettings{File: b.stem(w) + ".pheno.tsv", Name: "gaussian"})
		if err != nil {
			return 0, "", err
		}
		genome, err := loci.NewMap(d.X, loci.Settings{Place: func(j int) (string, int64) {
			f := d.Feature(j)
			return f.Chrom, f.Pos
		}})
		if err != nil {
			return 0, "", err
		}
		r, err := mfdr.Fit(ctx, d.X, d.Trait, mfdr.Settings{})
		if err != nil {
			return 0, "", err
		}
		var selections [][]int32
		for _, step := range opaque.Get(r.Path).Steps {
			selections = append(selections, step.IDs)
		}
		both, err := medians(b.widesel(w, args), func() (timing, error) {
			start, m := time.Now(), opaque.Get(genome)
			_, err := m.NewCounter().Count(ctx, 0, selections[:m.Affordable(selections...)]...)
			if err == nil {
				_, err = m.NewSeries().Follow(ctx, 0, selections[r.Chosen])
			}
			return timing{seconds: time.Since(start).Seconds()}, err
		})
		if err != nil {
			return 0, "", err
		}
		return 100 * both[1].seconds / (both[0].seconds - both[1].seconds), fmt.Sprintf("%.3f s of %.3f s", both[1].seconds, both[0].seconds), nil
	}
}
