package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"widesel/internal/input/export"
	"widesel/internal/input/simulate"
	"widesel/internal/job/memory"
	"widesel/internal/output/words"
)

// Simulation is a cohort to simulate, and the file for its features.
type Simulation struct {
	simulate.Settings
	Out    string
	Layout string // as in export.Options
}

// Check finds the mistakes that need no work to be found.
func (s Simulation) Check() error {
	if err := s.Validate(); err != nil {
		return err
	}
	files, err := export.Files(s.Out, export.Options{Layout: s.Layout})
	if err != nil {
		return err
	}
	if len(files) > 1 && s.Kind != simulate.Genotype {
		return errors.New("a .bed holds only genotypes; with --kind gaussian write .parquet or .arrow")
	}
	have := NewResources(s.Threads, 0, "")
	if need := s.bytes(have.Threads.Value); have.wanted > 0 && need > have.Memory.Value {
		return fmt.Errorf("this cohort would take about %s of memory, and the limit is %s (from %s): ask for fewer --samples, --features or --covariates, or raise that limit",
			memory.Size(need), memory.Size(have.Memory.Value), have.Memory.From)
	}
	return nil
}

// bytes returns about how much memory it takes to make and write the cohort, which is held whole.
func (s Simulation) bytes(threads int64) int64 {
	const program, eachFeature, eachSample, eachSampleInThread = 32 << 20, 100, 150, 16
	n, p := int64(s.Samples), int64(s.Features)
	column := 4 * n
	if s.Kind == simulate.Genotype {
		column = (n + 3) / 4
	}
	if s.Layout == "samples" {
		column += 1500 // Each feature is then a column of the file, with a description and a writer.
	}
	columns := (p + int64(s.Causal)) * (column + eachFeature) // A cause is kept a second time, without its gaps.
	if s.Admixed() {                                          // Each share is held by family and by sample, and each thread has four bits for it.
		columns += n * int64(s.Populations) * (16 + threads)
	}
	return program + columns + n*(eachSample+8*int64(s.Covariates)+eachSampleInThread*min(threads, p))
}

// Simulate writes a cohort's features, traits and causes, and says where.
func Simulate(ctx context.Context, s Simulation, stdout io.Writer) error {
	if _, err := s.write(ctx); err != nil {
		return err
	}
	pheno, truth := simulate.Siblings(s.Out)
	fmt.Fprintf(stdout, "Wrote %d samples and %d features to %s, their traits to %s and the %s to %s.\n",
		s.Samples, s.Features, s.Out, pheno, words.Count(s.Causal, "cause"), truth)
	if s.Related() {
		matrix, ids := simulate.RelationshipFiles(s.Out)
		fmt.Fprintf(stdout, "Their true relationships are in %s and %s.\n", matrix, ids)
	}
	return nil
}

func (s Simulation) write(ctx context.Context) (*simulate.Cohort, error) {
	if most := NewResources(s.Threads, 0, "").Memory.Value; most > 0 { // Garbage must not take the room that Check found.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(most))
	}
	cohort, err := simulate.Generate(ctx, s.Settings)
	if err != nil {
		return nil, err
	}
	return cohort, cohort.Write(ctx, s.Out, export.Options{Layout: s.Layout})
}
