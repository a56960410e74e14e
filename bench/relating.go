package main

import (
	"fmt"
	"os/exec"
	"strings"
	"time"
)

// relatingFigures time relate. The large one takes minutes, so each is run only once.
func relatingFigures() []figure {
	return []figure{
		{name: "relate-5000", unit: "s", measure: relateTime(5000)},
		{name: "relate-50000", unit: "s", measure: relateTime(50_000)},
	}
}

// relateTime times relate on pairs of siblings from three populations, with 100,000 variants, in 4 GiB.
func relateTime(samples int) measurer {
	return func(b *bench) (float64, string, error) {
		data := b.data(workload{name: fmt.Sprint("siblings-", samples)})
		widesel := func(args string, paths ...string) error {
			_, err := output(exec.Command(b.program, append(strings.Fields(args), paths...)...))
			return err
		}
		cohort := fmt.Sprintf("simulate --samples %d --features 100000 --causal 50 --family-size 2 --populations 3 --out", samples)
		if err := widesel(cohort, data); err != nil {
			return 0, "", err
		}
		prefix, start := b.results()+"-relate", time.Now()
		if err := widesel("relate --pcs 10 --memory 4G --threads 2 --out", prefix, data); err != nil {
			return 0, "", err
		}
		seconds := time.Since(start).Seconds()
		r, err := readRecord(prefix)
		return seconds, fmt.Sprintf("%d MiB", r.Peak>>20), err
	}
}
