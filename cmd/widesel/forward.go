package main

import (
	"github.com/spf13/cobra"

	"widesel/forward"
	"widesel/internal/job/limit"
	"widesel/internal/run"
)

type forwardFlags struct {
	*sharedFlags
	method run.Forward
	stop   string
}

func forwardCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "forward DATA...",
		Short: "Select features one at a time, and stop by a rule",
		Long: `Add, at each step, the feature with the largest statistic given those already in, and keep as many
steps as the rule allows.

DATA is PLINK 1 or 2, VCF, BGEN, Parquet, Arrow, .npy, Excel or delimited text. For a trait T the results are:
  PREFIX.T.report.html   the answer and its plots, for a browser
  PREFIX.T.selected.tsv  the answer: each term that is kept, with its unpenalised beta
  PREFIX.T.loci.tsv      the selection grouped into loci, each with its lead and, with --genes, its nearest genes
  PREFIX.T.credible.tsv  with --finemap, the features that may be each locus's causes, and their probabilities
  PREFIX.T.effects.tsv   those betas and the covariates', with intervals; selection biases them
  PREFIX.T.steps.tsv     for each step: its statistic, p-value and false selection rate (fsr)
  PREFIX.T.rules.tsv     how many steps each rule would keep
  PREFIX.T.bag.tsv       with --bag, each term's average beta and how often it was chosen
  PREFIX.T.dropped.tsv   the features that were left out, and why
  PREFIX.T.model.json    the chosen model
PREFIX.log and PREFIX.run.json describe the run. Several traits also get PREFIX.overview.tsv and .html.`,
		Example: `  widesel forward cohort.bed --pheno traits.tsv --pheno-name hdl --covar-name sex,age --out results/run
  widesel forward trial.csv --pheno-name days --event died --family cox --quadratic --rule fsr`,
		Args: needsData,
	}
	flags := &forwardFlags{sharedFlags: analysisFlags(cmd), stop: "first"}
	f, s := cmd.Flags(), &flags.method.Settings
	s.Rule, s.Target, s.Permutations = forward.MSFDR, 0.05, 100
	rules := choice(&s.Rule, forward.Rules()...)
	help := "the stopping rule: " + rules.kind
	rules.kind = "NAME"
	f.Var(rules, "rule", help)
	f.Var(number(&s.Target, positiveShare), "fdr", "the rule's target rate")
	f.Var(choice(&flags.stop, "first", "global"), "stop", "which minimum a penalty rule takes")
	f.Var(count(&s.Steps, 1, limit.Candidates), "steps", "length of the sequence (default: all of up to 200 candidates, else 10 past the decision)")
	f.Var(number(&s.MaxP, positiveShare), "max-p", "largest p-value that msfdr accepts")
	f.Var(number(&s.Sigma, positive), "sigma", "for gaussian, the standard deviation of the noise (default: estimated)")
	f.Var(count(&s.TotalFeatures, 1, limit.Candidates), "total-features", "number of candidates before any were chosen by the trait")
	f.BoolVar(&s.Quadratic, "quadratic", false, "add the squares of the features, and their products in pairs")
	f.BoolVar(&s.Hierarchy, "hierarchy", false, "let a square or product enter only after its features")
	f.Var(count(&s.Permutations, 1, limit.Resamples), "perm", "shuffled copies for pseudo-fsr")
	f.Var(count(&s.Splits, 1, limit.Resamples), "fvr", "estimate the false variable rate from this many splits (default: 50 for --rule fvr)")
	f.Var(orWord(number(&s.Threshold, fraction), "boot", &s.BootstrapThreshold), "fvr-threshold", "p-value above which a step counts as false (default: 0.5)")
	f.Var(count(&s.Bags, 1, limit.Resamples), "bag", "average the chosen models of this many bootstrap samples")
	f.BoolVar(&s.PIE, "pie", false, "for gaussian, measure how unstable the chosen model is")
	levelFlag(cmd, &flags.method.Effects)
	cmd.RunE = flags.run
	return cmd
}

func (f *forwardFlags) run(cmd *cobra.Command, data []string) error {
	s, given := &f.method.Settings, cmd.Flags().Changed
	switch {
	case s.Hierarchy && !s.Quadratic:
		return usage("--hierarchy orders squares and products: add --quadratic")
	case given("max-p") && s.Rule != forward.MSFDR:
		return usage("--max-p is for --rule msfdr: choose that, or leave it out")
	case given("perm") && s.Rule != forward.PseudoFSR:
		return usage("--perm is for --rule pseudo-fsr: choose that, or leave it out")
	case given("fvr-threshold") && s.Splits == 0 && s.Rule != forward.FVR:
		return usage("--fvr-threshold needs an estimate to apply to: add --fvr 50")
	case f.count == "loci" && (s.Quadratic || s.Rule == forward.FVR):
		return usage("--count loci takes neither --quadratic nor --rule fvr: leave out one or the other")
	case s.PIE && f.Family != "gaussian":
		return usage("--pie is for --family gaussian: leave it out")
	}
	s.Global = f.stop == "global"
	return runAnalysis(cmd, data, f.sharedFlags, &f.method)
}
