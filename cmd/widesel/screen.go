package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/job/limit"
	"widesel/internal/run"
)

func screenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "screen DATA...",
		Short: "Test each feature alone, given the covariates",
		Long: `Test each feature against each trait, given the covariates, and select by false discovery rate.

DATA is PLINK 1 or 2, VCF, BGEN, Parquet, Arrow, .npy, Excel or delimited text. For a trait T the results are:
  PREFIX.T.report.html   the answer and its plots, for a browser
  PREFIX.T.assoc.tsv     each feature's beta, standard error, statistic, p-value and q-value
  PREFIX.T.selected.tsv  the features whose q-value is at most --fdr
  PREFIX.T.loci.tsv      the selection grouped into loci, each with its lead and, with --genes, its nearest genes
  PREFIX.T.credible.tsv  with --finemap, the features that may be each locus's causes, and their probabilities
  PREFIX.T.effects.tsv   each one's own fit beside the covariates, with an interval; selection biases it
  PREFIX.T.top.txt       with --top, the best features, as a list for --extract
  PREFIX.T.dropped.tsv   the features that were left out, and why
PREFIX.log and PREFIX.run.json describe the run. Several traits also get PREFIX.overview.tsv and .html.`,
		Example: "  widesel screen cohort.bed --pheno traits.tsv --pheno-name hdl --covar-name sex,age --top 1000",
		Args:    needsData,
	}
	opt, method := analysisFlags(cmd), &run.Screen{Target: 0.05}
	cmd.Flags().Var(number(&method.Target, positiveShare), "fdr", "highest q-value at which to select")
	cmd.Flags().Var(count(&method.Top, 1, limit.Features), "top", "list this many of the best features")
	levelFlag(cmd, &method.Effects)
	refitFlag(cmd, &method.Effects)
	cmd.RunE = func(cmd *cobra.Command, data []string) error { return runAnalysis(cmd, data, opt, method) }
	return cmd
}
