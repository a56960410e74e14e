package main

import (
	"slices"

	"github.com/spf13/cobra"

	"widesel/internal/input/study"
	"widesel/internal/job/limit"
	"widesel/internal/run"
	"widesel/model"
)

func predictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict DATA... --model FILE",
		Short: "Apply a model to new samples, and judge it",
		Long: `Apply a model.json from lasso or forward to the samples of DATA, which may be in any format.

Features are found by ID, or by position and alleles. Swapped alleles and the other strand are allowed
for, and a missing value gets the training mean. PREFIX.pred.tsv has for each sample:
  link      the linear predictor
  response  the expected trait, probability or count; for cox, the relative hazard
  score     the features' part of link, as plink2 --score sums it
If the model has covariates and none is given, link is the score alone. For cox, --times adds:
  survival_T  the chance of no event until time T
  median      the time at which that falls to a half

With --pheno or --pheno-name the predictions are judged: by R²; AUC, Brier score and calibration; deviance;
or concordance. Each has a 95% interval. They go in the summary, run.json and PREFIX.pred.report.html.`,
		Example: "  widesel predict new.bed --model results/run.hdl.model.json --covar new.tsv --out results/new",
		Args:    needsData,
	}
	groupFlags(cmd)
	var opt run.Options
	f := cmd.Flags()
	path := f.String("model", "", "the model's `FILE`, PREFIX.TRAIT.model.json")
	lambda := -1.0
	f.Var(unset(number(&lambda, notNegative)), "lambda", "predict at this place on the path of a model from lasso --every-step (default: the chosen step)")
	var times []float64
	f.Var(numbers(&times, notNegative, limit.Times), "times", "for cox, the times at which to give each sample's survival")
	sameStrand := f.Bool("same-strand", false, "take A/T and C/G variants as they are (default: infer their strand from allele frequencies)")
	f.Var(several(&opt.Study.Pheno), "pheno", "`FILE` of the samples' trait, by which to judge the model (may be repeated)")
	trait := f.String("pheno-name", "", "`NAME` of the trait, in --pheno or DATA (default: the model's)")
	f.StringVar(&opt.Study.Event, "event", "", "for cox, `NAME` of the event column (default: the model's)")
	f.StringVar(&opt.Study.Case, "case", "", "the `VALUE` of a case, or of an event (default: as in the fit)")
	f.StringVar(&opt.Study.Weights, "weights", "", "`NAME` of the column of weights for judging (default: the model's)")
	f.StringVar(&opt.Study.Entry, "entry", "", "for cox, `NAME` of the column of times at which samples come at risk (default: the model's)")
	f.Var(several(&opt.Study.Covar), "covar", "`FILE` of the model's covariates, offset and strata (may be repeated; default: columns of DATA)")
	ignoreCaseFlag(cmd, &opt.Study.Coding)
	sampleListFlags(cmd, &opt.Study.Selection)
	f.StringSliceVar(&opt.Study.Ignore, "ignore", nil, "`NAMES` of columns of DATA that are neither features nor samples")
	readFlags(cmd, &opt.Study.Read)
	resources := addResourceFlags(cmd, &opt.Study.Read.Threads)
	outputFlags(cmd, &opt)
	f.BoolVar(&opt.NoReport, "no-report", false, "write no HTML report")
	cobra.CheckErr(cmd.MarkFlagRequired("model"))
	cmd.RunE = func(cmd *cobra.Command, data []string) error {
		opt.Study.PhenoNames = study.Listed(*trait)
		for _, name := range []string{"event", "case", "weights", "entry"} {
			if f.Changed(name) && *trait == "" && opt.Study.Pheno == nil {
				return usage("--" + name + " is for judging the model: add --pheno FILE or --pheno-name NAME, or leave it out")
			}
		}
		if len(slices.Compact(slices.Sorted(slices.Values(times)))) < len(times) {
			return usage("--times repeats a time: give each once")
		}
		if times != nil && lambda >= 0 {
			return usage("--times needs the baseline hazard, which is kept for the chosen step only: leave out --lambda")
		}
		describeRun(cmd, data, &opt, resources)
		return run.Predict(cmd.Context(), opt, *path, model.PredictSettings{Times: times, SameStrand: *sameStrand}, lambda)
	}
	return cmd
}
