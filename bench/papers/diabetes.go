package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/forward"
	"widesel/ingest"
)

// This file follows section 4 of Benjamini and Gavrilov.

// readDiabetes returns the trait y, and the other ten columns followed by their squares and products.
func (l *lab) readDiabetes() (x columns, y []float64) {
	data := must(ingest.Open(l.ctx, []string{l.diabetes}, ingest.Settings{}))
	defer data.Close()
	names := []string{"age", "sex", "bmi", "map", "tc", "ldl", "hdl", "tch", "ltg", "glu"}
	for _, name := range names {
		_, t, err := data.Trait(l.ctx, ingest.TraitSettings{Name: "y", Covariates: []string{name}})
		must(0, err)
		x, y = append(x, centred(t.Covariates[0])), t.Y
	}
	for j := range names {
		for k := j; k < len(names); k++ {
			if k > j || names[j] != "sex" {
				x = append(x, floats.MulTo(make([]float64, len(y)), x[j], x[k]))
			}
		}
	}
	return x, y
}

// cp returns RSS/σ² + 2k after each number of steps from 0, where σ² is from the model of all the features. The path must have them all.
func (path lars) cp(samples int) (cp []float64) {
	last := path[len(path)-1]
	variance := (last.rss - last.gain*last.gain) / float64(samples-len(path)-1)
	for k, s := range path {
		cp = append(cp, (s.rss+s.shrinkage)/variance+2*float64(k))
	}
	return cp
}

func diabetesModels(l *lab) {
	if l.diabetes == "" {
		fmt.Fprint(l.out, "Skipped: it needs --diabetes FILE.\n\n")
		return
	}
	all, y := l.readDiabetes()
	var rows [][]string
	for k, x := range []columns{all[:10], all} {
		path := newLars(x, y, len(x))
		cp, size := path.cp(len(y)), []int{7, 16}[k]
		r := l.forward(l.view(x), family.Trait{Y: y}, forward.Settings{})
		shared := 0
		for _, step := range r.Steps[:r.Size] {
			if slices.Contains(path.features(size), step.Feature) {
				shared++
			}
		}
		rows = append(rows, []string{fmt.Sprint(len(x)), []string{"7", "16, 0.549"}[k], fmt.Sprintf("%d, %.3f", size, 1-path[size].rss/path[0].rss),
			fmt.Sprintf("%d, by %.2f", floats.MinIdx(cp), cp[size]-floats.Min(cp)),
			[]string{"6", "7, 0.534"}[k], fmt.Sprintf("%d, %.3f", r.Size, r.Steps[r.Size-1].R2), fmt.Sprint(shared)})
	}
	l.table("Terms and R², by least squares on those terms", "candidates|LARS: paper|ours|least Cp|msfdr: paper|ours|in both", rows)
}
