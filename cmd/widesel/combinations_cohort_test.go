package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"widesel/internal/engine/resample"
)

// dice are the random numbers for one purpose in one draw. Each purpose has its own, so that a new flag
// leaves the rest of every draw as it was.
type dice struct{ *rand.Rand }

func newDice(purpose string, draw int) dice { return dice{resample.Source(purpose, 0, draw)} }

func (r dice) chance(p float64) bool       { return r.Float64() < p }
func (r dice) between(least, most int) int { return least + r.IntN(most-least+1) }

func pick[T any](r dice, options ...T) T { return options[r.IntN(len(options))] }

// drawnCohort is the data of one draw.
type drawnCohort struct {
	samples, features  int
	genotypes, related bool
	// file has the features, and recipe is the arguments of simulate that make it.
	file, recipe string
}

func drawCohort(number int) drawnCohort {
	r := newDice("cohort", number)
	c := drawnCohort{samples: r.between(40, 200), genotypes: r.chance(0.65), file: "d.arrow"}
	c.related = r.chance(0.45) && c.genotypes
	c.features = pick(r, r.between(5, 12), r.between(13, 60), r.between(61, 300))
	c.recipe = fmt.Sprintf("--seed %d --samples %d --features %d --causal %d --heritability %v --block-size %d --correlation %v --missing-rate %v",
		number, c.samples, c.features, pick(r, 0, 1, 2, 3, 5), pick(r, 0.2, 0.5, 0.7), pick(r, 1, 5, 25), pick(r, 0.3, 0.84, 0.99), pick(r, 0, 0, 0.02, 0.2))
	if c.genotypes {
		c.file = "d.bed"
		c.recipe += pick(r, "", "", " --min-frequency 0.01")
	} else {
		c.recipe += " --kind gaussian"
	}
	if c.related {
		c.recipe += fmt.Sprintf(" --%s %d --family-share %v", pick(r, "family-size", "visits"), r.between(2, 4), pick(r, 0, 0.25))
	}
	c.recipe += " --out " + c.file
	return c
}

// givenFolds is the number of folds in the column "fold", which deals the samples out in turn.
const givenFolds = 3

// write simulates the cohort. Beside it go traits.tsv, with the columns that simulate lacks, the list
// held.txt of samples to keep out, and the penalty factors factors.txt.
func (c drawnCohort) write(s site, number int) {
	s.run(0, "simulate "+c.recipe)
	const pheno = "d.pheno.tsv"
	r := newDice("columns", number)
	y, times, events, ages := s.numbers(pheno, "gaussian"), s.numbers(pheno, "time"), s.numbers(pheno, "event"), s.numbers(pheno, "age")
	leastCase := slices.Sorted(slices.Values(y))[len(y)-r.between(4, 12)]
	zeroWeights := pick(r, 0, 0, 0.05)
	indicator := map[bool]float64{true: 1}

	lines := strings.Split(strings.TrimSpace(s.read(pheno)), "\n")
	add := func(name string, value func(i int) any) {
		lines[0] += "\t" + name
		for i := range y {
			lines[i+1] += fmt.Sprint("\t", value(i))
		}
	}
	add("skewed", func(i int) any { return math.Exp(1.5 * y[i]) })
	add("few_cases", func(i int) any { return indicator[y[i] >= leastCase] })
	add("few_events", func(i int) any { return events[i] * indicator[r.chance(0.25)] })
	add("tied_time", func(i int) any { return math.Ceil(times[i]) })
	add("start", func(i int) any { return times[i] * pick(r, 0, 0.2, 0.7) })
	add("weight", func(int) any { return math.Exp(0.7*r.NormFloat64()) * indicator[!r.chance(zeroWeights)] })
	add("exposure", func(int) any { return 0.3 * r.NormFloat64() })
	add("clinic", func(int) any { return pick(r, "north", "north", "south", "west") })
	add("batch", func(int) any { return r.between(1, 3) })
	add("centre", func(int) any { return pick(r, "a", "b", "c") })
	add("ward", func(i int) any { return i * i / 1000 }) // ever smaller
	add("pair", func(i int) any { return i / 2 })
	add("months", func(i int) any { return 12 * ages[i] })
	add("gappy", func(int) any { return pick[any](r, "NA", -2, -1, 0, 1, 2, 3, 4, 5, 6) })
	add("fold", func(i int) any { return 1 + i%givenFolds })
	if !c.related {
		add("family", func(i int) any { return fmt.Sprint("f", i/3) })
	}
	s.write("traits.tsv", strings.Join(lines, "\n")+"\n")

	s.write("held.txt", strings.Join(s.cells(pheno, "IID")[:c.samples/5], "\n")+"\n")
	stem := "gene"
	if c.genotypes {
		stem = "snp"
	}
	s.write("factors.txt", fmt.Sprintf("%s1 %v\n%[1]s3 0.5\n%[1]s4 2\n", stem, pick(r, 0, 0, 1)))
}
