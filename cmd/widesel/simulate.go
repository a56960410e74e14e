package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/input/simulate"
	"widesel/internal/job/limit"
	"widesel/internal/run"
)

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate --samples N --features P --causal K --out FILE",
		Short: "Simulate a cohort with known causes",
		Long: `Simulate features in correlated blocks, of which K affect a trait of each family.

FILE is STEM.parquet, STEM.arrow or STEM.bed. Two tables are written beside it:
  STEM.pheno.tsv  IID; the traits gaussian, binomial, poisson, and time with event; the covariates
  STEM.truth.tsv  each cause, with beta, its effect on the gaussian trait
With --family-size or --visits, the phenotypes gain the column family, and STEM.grm.sp and STEM.grm.id
have the true relationships. With --populations they gain each sample's shares, ancestry1 and so on.`,
		Example: `  widesel simulate --samples 1000 --features 20000 --causal 10 --out sim.parquet
  widesel lasso sim.parquet --pheno sim.pheno.tsv --pheno-name gaussian --covar-name sex,age`,
		Args: cobra.NoArgs,
	}
	s := run.Simulation{Settings: simulate.Defaults(0, 0, 0)}
	f := cmd.Flags()
	f.Var(count(&s.Samples, 2, limit.Samples), "samples", "number of samples")
	f.Var(count(&s.Features, 1, limit.Features), "features", "number of features")
	f.Var(count(&s.Causal, 0, limit.Features), "causal", "number of features that affect the traits")
	f.StringVar(&s.Out, "out", "", "`FILE` to write: .parquet, .arrow or .bed")
	f.Var(choice(&s.Kind, simulate.Genotype, simulate.Gaussian), "kind", "allele counts, or expression-like values")
	layoutFlag(cmd, &s.Layout)
	f.Var(count(&s.BlockSize, 1, limit.Features), "block-size", "features in a correlated block")
	f.Var(number(&s.Correlation, share), "correlation", "correlation of neighbours in a block")
	f.Var(unset(number(&s.MinFrequency, fraction)), "min-frequency", "spread allele frequencies from this to 0.5, evenly in their logarithm (default: evenly from 0.05)")
	f.Var(number(&s.Heritability, share), "heritability", "share of the variance that the causes explain")
	f.Var(number(&s.Missing, share), "missing-rate", "share of values that are missing")
	f.Var(count(&s.Covariates, 0, limit.Covariates), "covariates", "number of covariates: sex, age, PC1, PC2 and so on")
	f.Var(count(&s.FamilySize, 1, limit.Family), "family-size", "full siblings in each family")
	f.Var(count(&s.Visits, 1, limit.Family), "visits", "samples of each person")
	f.Var(number(&s.FamilyShare, share), "family-share", "share of the variance from an environment common to a family, or to a person's visits")
	f.Var(count(&s.Populations, 1, limit.Populations), "populations", "number of populations that the cohort is admixed from")
	f.Var(number(&s.Fst, share), "fst", "how far each population has drifted")
	f.Var(number(&s.AncestryShare, share), "ancestry-share", "share of the variance that follows ancestry")
	f.Uint64Var(&s.Seed, "seed", s.Seed, "the same `N` gives the same files")
	f.Var(count(&s.Threads, 1, limit.Threads), "threads", "threads to use (default: every available processor)")
	for _, name := range []string{"samples", "features", "causal", "out"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !s.Admixed() && (f.Changed("fst") || f.Changed("ancestry-share")) {
			return usage("--fst and --ancestry-share are for an admixed cohort: add --populations, of 2 or more")
		}
		if err := s.Check(); err != nil {
			return usageError{err}
		}
		return run.Simulate(cmd.Context(), s, cmd.OutOrStdout())
	}
	return cmd
}
