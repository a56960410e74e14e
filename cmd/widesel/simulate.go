package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"widesel/internal/input/export"
	"widesel/internal/input/simulate"
)

type simulateFlags struct {
	settings simulate.Settings
	out      string
	write    export.Options
}

func simulateCommand() *cobra.Command {
	flags := &simulateFlags{settings: simulate.Defaults(0, 0, 0)}
	cmd := &cobra.Command{
		Use:   "simulate --samples N --features P --causal K --out FILE",
		Short: "Simulate a cohort with known causes",
		Long: `Simulate features in correlated blocks, of which K affect a trait of each family.

FILE is STEM.parquet, STEM.arrow or STEM.bed. Two tables are written beside it:
  STEM.pheno.tsv  IID; the traits gaussian, binomial, poisson, and time with event; the covariates
  STEM.truth.tsv  each cause, with beta, its effect on the gaussian trait`,
		Example: `  widesel simulate --samples 1000 --features 20000 --causal 10 --out sim.parquet
  widesel lasso sim.parquet --pheno sim.pheno.tsv --pheno-name gaussian --covar-name sex,age`,
		Args: cobra.NoArgs,
		RunE: flags.run,
	}
	f, s := cmd.Flags(), &flags.settings
	f.Var(atLeast(&s.Samples, 2), "samples", "number of samples")
	f.Var(atLeast(&s.Features, 1), "features", "number of features")
	f.Var(atLeast(&s.Causal, 0), "causal", "number of features that affect the traits")
	f.StringVar(&flags.out, "out", "", "`FILE` to write: .parquet, .arrow or .bed")
	f.Var(choice(&s.Kind, simulate.Genotype, simulate.Gaussian), "kind", "allele counts, or expression-like values")
	layoutFlag(cmd, &flags.write.Layout)
	f.Var(atLeast(&s.BlockSize, 1), "block-size", "features in a correlated block")
	f.Var(number(&s.Correlation, share), "correlation", "correlation of neighbours in a block")
	f.Var(number(&s.Heritability, share), "heritability", "share of the variance that the causes explain")
	f.Var(number(&s.Missing, share), "missing-rate", "share of values that are missing")
	f.Var(atLeast(&s.Covariates, 0), "covariates", "number of covariates: sex, age, PC1, PC2 and so on")
	f.Uint64Var(&s.Seed, "seed", s.Seed, "the same `N` gives the same files")
	f.Var(atLeast(&s.Threads, 1), "threads", "threads to use (default: every available processor)")
	for _, name := range []string{"samples", "features", "causal", "out"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.settings.Validate(); err != nil {
		return usageError{err}
	}
	files, err := export.Files(f.out, f.write)
	if err != nil {
		return usageError{err}
	}
	if len(files) > 1 && f.settings.Kind != simulate.Genotype {
		return usage("a .bed holds only genotypes; with --kind gaussian write .parquet or .arrow")
	}
	cohort, err := simulate.Generate(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	if err := cohort.Write(cmd.Context(), f.out, f.write); err != nil {
		return err
	}
	pheno, truth := simulate.Siblings(f.out)
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d samples and %d features to %s, their traits to %s and the %d causes to %s.\n",
		f.settings.Samples, f.settings.Features, f.out, pheno, f.settings.Causal, truth)
	return nil
}
