package run

import (
	"context"
	"errors"
	"fmt"
	"io"

	"widesel/internal/input/export"
	"widesel/internal/input/simulate"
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
	return nil
}

// Simulate writes a cohort's features, traits and causes, and says where.
func Simulate(ctx context.Context, s Simulation, stdout io.Writer) error {
	if _, err := s.write(ctx); err != nil {
		return err
	}
	pheno, truth := simulate.Siblings(s.Out)
	fmt.Fprintf(stdout, "Wrote %d samples and %d features to %s, their traits to %s and the %d causes to %s.\n",
		s.Samples, s.Features, s.Out, pheno, s.Causal, truth)
	return nil
}

func (s Simulation) write(ctx context.Context) (*simulate.Cohort, error) {
	cohort, err := simulate.Generate(ctx, s.Settings)
	if err != nil {
		return nil, err
	}
	return cohort, cohort.Write(ctx, s.Out, export.Options{Layout: s.Layout})
}
