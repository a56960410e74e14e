package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/run"
)

func predictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict DATA... --model FILE",
		Short: "Apply a model to new samples",
		Long: `Apply a model.json from lasso or forward to the samples of DATA, which may be in any format.

Features are found by ID, or by position and alleles. Swapped alleles and the other strand are allowed
for, and a missing value gets the training mean. PREFIX.pred.tsv has for each sample:
  link      the linear predictor
  response  the expected trait, probability or count; for cox, the relative hazard
  score     the features' part of link, as plink2 --score sums it
If the model has covariates and none is given, link is the score alone.`,
		Example: "  widesel predict new.bed --model results/run.hdl.model.json --covar new.tsv --out results/new",
		Args:    needsData,
	}
	var opt run.Options
	f := cmd.Flags()
	model := f.String("model", "", "the model's `FILE`, PREFIX.TRAIT.model.json")
	f.Var(several(&opt.Study.Covar), "covar", "`FILE` of the model's covariates (may be repeated; default: columns of DATA)")
	ignoreCaseFlag(cmd, &opt.Study.Coding)
	sampleListFlags(cmd, &opt.Study.Selection)
	f.StringSliceVar(&opt.Study.Ignore, "ignore", nil, "`NAMES` of columns of DATA that are neither features nor samples")
	readFlags(cmd, &opt.Study.Read)
	resources := addResourceFlags(cmd, &opt.Study.Read.Threads)
	outputFlags(cmd, &opt)
	cobra.CheckErr(cmd.MarkFlagRequired("model"))
	cmd.RunE = func(cmd *cobra.Command, data []string) error {
		describeRun(cmd, data, &opt, resources)
		return run.Predict(cmd.Context(), opt, *model)
	}
	return cmd
}
