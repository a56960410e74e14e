package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/job/limit"
	"widesel/internal/run"
)

func relateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "relate DATA...",
		Short: "Find principal components and relatives",
		Long: `Find the principal components of genotypes, and the pairs of samples that are related once those are taken out.

It uses the common variants of the autosomes, pruned for linkage. The results are:
  PREFIX.eigenvec, .eigenval  the components, as plink2 writes them, for --covar
  PREFIX.grm.sp, .grm.id      the diagonal and the pairs over the cutoff, in GCTA's sparse format, for --grm
PREFIX.log and PREFIX.run.json describe the run.`,
		Example: "  widesel relate cohort.bed --pcs 10 --out results/kin",
		Args:    needsData,
	}
	opt, settings := run.Options{MAF: 0.05, Geno: 0.1}, run.Relatedness{Components: 10}
	f := cmd.Flags()
	f.Var(count(&settings.Components, 0, limit.Components), "pcs", "number of principal components")
	f.Var(unset(number(&settings.Cutoff, positiveShare)), "cutoff", "relationship that a pair must pass (default: 0.05, or more if the variants are few)")
	selectionFlags(cmd, &opt.Study.Selection)
	f.Var(number(&opt.MAC, notNegative), "mac", "least minor allele count")
	f.Var(number(&opt.MAF, interval{"from 0.01 to 0.5", func(x float64) bool { return x >= 0.01 && x <= 0.5 }}), "maf", "least minor allele frequency")
	f.Var(number(&opt.Geno, share), "geno", "largest share of missing values in a variant")
	readFlags(cmd, &opt.Study.Read)
	resources := addResourceFlags(cmd, &opt.Study.Read.Threads)
	f.Var(shard(&opt.Shard), "shard", "do only the I-th of N parts of the work, and save it for a run without --shard")
	outputFlags(cmd, &opt)
	cmd.RunE = func(cmd *cobra.Command, data []string) error {
		describeRun(cmd, data, &opt, resources)
		if err := readSaveEvery(&opt); err != nil {
			return err
		}
		return run.Relate(cmd.Context(), opt, settings)
	}
	return cmd
}
