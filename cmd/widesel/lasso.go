package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"widesel/internal/input/format/grm"
	"widesel/internal/input/study"
	"widesel/internal/job/limit"
	"widesel/internal/run"
)

type lassoFlags struct {
	*sharedFlags
	method  run.Lasso
	permute string
}

func lassoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lasso DATA...",
		Short: "Fit a penalised path, and select features at a target marginal FDR",
		Long: `Fit a penalised path to each trait, estimate how many of each step's selections are noise, and
select the last step whose marginal false discovery rate (mFDR) is at most --fdr.

DATA is PLINK 1 or 2, VCF, BGEN, Parquet, Arrow, .npy, Excel or delimited text. For a trait T the results are:
  PREFIX.T.report.html   the answer and its plots, for a browser
  PREFIX.T.selected.tsv  the answer: each feature, its effect allele, beta, identical proxies, z and local mfdr
  PREFIX.T.loci.tsv      the selection grouped into loci, each with its lead and, with --genes, its nearest genes
  PREFIX.T.credible.tsv  with --finemap, the features that may be each locus's causes, and their probabilities
  PREFIX.T.effects.tsv   the unpenalised refit of the selection and covariates, with intervals; selection biases it
  PREFIX.T.intervals.tsv with --intervals, an interval for each penalised coefficient
  PREFIX.T.split.tsv     with --split, a family-wise p-value and a q-value for each feature
  PREFIX.T.path.tsv      for each step: lambda, the number selected, the number expected to be noise (ef), mfdr
  PREFIX.T.coef.tsv      the non-zero coefficients of every step
  PREFIX.T.dropped.tsv   the features that were left out, and why
  PREFIX.T.model.json    the chosen model
PREFIX.log and PREFIX.run.json describe the run. Several traits also get PREFIX.overview.tsv and .html.`,
		Example: "  widesel lasso cohort.bed --pheno traits.tsv --pheno-name hdl --covar-name sex,age --out results/run\n" +
			"  widesel lasso chr*.parquet --pheno traits.tsv --pheno-name disease --family binomial --perm 1000",
		Args: needsData,
	}
	flags := &lassoFlags{sharedFlags: analysisFlags(cmd), method: run.Lasso{Penalty: "lasso", Select: "mfdr"}, permute: "outcome"}
	f, m, path := cmd.Flags(), &flags.method, &flags.method.Path
	m.Target, path.Alpha, path.Steps, path.Tol = 0.1, 1, 100, 1e-4
	f.Var(number(&m.Target, positiveShare), "fdr", "highest mFDR at which to select")
	f.Var(count(&m.Permutations, 0, limit.Resamples), "perm", "estimate the mFDR from this many shuffles too, and select by that")
	f.Var(choice(&flags.permute, "outcome", "residuals"), "permute", "what to shuffle; residuals are for gaussian")
	f.Var(count(&m.Splits, 1, limit.Resamples), "split", "also give p-values, by selecting on half of the samples and testing on the rest, this many times")
	f.Var(count(&m.Folds, 2, limit.Samples), "cv", "cross-validate with this many folds")
	f.StringVar(&flags.Study.Folds, "cv-folds", "", "cross-validate with the folds in the column `NAME`")
	f.Var(holdout(&flags.Study.Holdout), "holdout", "keep out the samples that a file lists, or a random share, and choose the step that predicts them best")
	f.Var(count(&m.Patience, 1, limit.Lambdas), "patience", "end the path this many steps past the least held-out error (default: 5 with --holdout; none with --cv)")
	f.Var(choice(&m.Select, "mfdr", "cv", "cv1se", "holdout", "bic", "ebic", "aic"), "select", "what chooses the step; with --holdout, that is the default")
	f.Var(choice(&m.Penalty, run.Penalties...), "penalty", "the shape of the penalty")
	f.Var(number(&path.Alpha, positiveShare), "alpha", "share of lambda for the penalty; the rest is a ridge")
	f.Var(number(&path.Gamma, positive), "gamma", "concavity (default: 3 for mcp, 3.7 for scad)")
	f.BoolVar(&path.Adaptive, "adaptive", false, "take penalty factors from an unpenalised fit; it has no mFDR, so --select is bic by default")
	f.StringVar(&flags.Study.PenaltyFactor, "penalty-factor", "", "`FILE` of features and the factors on their penalty; 0 makes a covariate")
	f.Var(count(&path.Steps, 1, limit.Lambdas), "nlambda", "steps in the grid")
	f.Var(number(&path.MinRatio, fraction), "lambda-min-ratio", "last lambda over first (default: 0.001 with more samples than features, else 0.05)")
	f.Var(numbers(&path.Lambdas, notNegative, limit.Lambdas), "lambda", "your own grid")
	f.BoolVar(&m.FullPath, "full-path", false, "go on to the end of the grid, although only noise enters")
	f.Var(count(&path.MaxFeatures, 1, limit.Candidates), "max-features", "end before a step that selects more")
	f.Var(number(&path.Tol, fraction), "tol", "largest violation of optimality, as a share of the first lambda")
	f.Var(number(&m.Sigma, positive), "sigma", "for gaussian, the standard deviation of the noise (default: estimated at each step)")
	f.Var(count(&m.TotalFeatures, 1, limit.Candidates), "total-features", "number of features before any were chosen by the trait")
	f.BoolVar(&m.Intervals, "intervals", false, "give every feature an interval at the chosen step; with over 10,000, only the selected")
	f.BoolVar(&m.EveryStep, "every-step", false, "keep the whole path in model.json, so that predict can take --lambda")
	levelFlag(cmd, &m.Effects)
	refitFlag(cmd, &m.Effects)
	cmd.RunE = flags.run
	return cmd
}

func (f *lassoFlags) run(cmd *cobra.Command, data []string) error {
	m, given := &f.method, cmd.Flags().Changed
	hasFolds := m.Folds > 0 || f.Study.Folds != ""
	switch {
	case given("gamma") && m.Penalty == "lasso":
		return usage("--gamma shapes --penalty mcp or scad: choose one of those, or leave it out")
	case given("gamma") && (m.Path.Gamma <= 1 || m.Penalty == "scad" && m.Path.Gamma <= 2):
		return usage("--gamma must be above 1 for mcp, and above 2 for scad")
	case given("lambda") && (given("nlambda") || given("lambda-min-ratio")):
		return usage("--lambda is the whole grid: leave out --nlambda and --lambda-min-ratio")
	case f.permute == "residuals" && f.Family != "gaussian":
		return usage("--permute residuals is for --family gaussian: use --permute outcome")
	case given("permute") && m.Permutations == 0:
		return usage("--permute needs the number of shuffles: add --perm 1000")
	case (m.Select == "cv" || m.Select == "cv1se") && !hasFolds:
		return usage("--select " + m.Select + " needs cross-validation: add --cv 10")
	case m.Select == "holdout" && !given("holdout"):
		return usage("--select holdout needs samples to keep out: add --holdout 0.1")
	case given("patience") && !hasFolds && !given("holdout"):
		return usage("--patience ends the path after its least held-out error: add --holdout 0.1 or --cv 10")
	}
	if err := cmp.Or(f.checkAdaptive(given), f.checkSplit(given)); err != nil {
		return err
	}
	switch {
	case given("select"):
	case given("holdout"):
		m.Select = "holdout"
	case m.Path.Adaptive:
		m.Select = "bic"
	}
	m.PermuteResiduals = f.permute == "residuals"
	return runAnalysis(cmd, data, f.sharedFlags, m)
}

func (f *lassoFlags) checkAdaptive(given func(flag string) bool) error {
	m := &f.method
	wantsRate := given("select") && m.Select == "mfdr" || given("fdr") || m.Permutations > 0 || f.count == "loci"
	switch {
	case m.Path.Adaptive && wantsRate:
		return usage("--adaptive takes its penalties from the trait, so it has no mFDR: leave out --select mfdr, --fdr, --perm and --count loci")
	case m.Path.Adaptive && (m.Intervals || m.Splits > 0):
		return usage("--intervals and --split need penalties that do not depend on the trait: leave out those, or --adaptive")
	}
	return nil
}

func (f *lassoFlags) checkSplit(given func(flag string) bool) error {
	switch {
	case f.method.Splits > 0 && (f.Study.Mixed || grm.IsDense(f.Study.GRM)):
		return usage("--split needs two independent halves, and a dense relationship matrix links all the samples: give --group, or a sparse --grm from widesel relate")
	case f.method.Splits > 0 && given("total-features"):
		return usage("--split needs features that were not chosen by the trait: give it all of them, without --total-features")
	}
	return nil
}

// holdout accepts a share, or else the name of a file.
func holdout(h *study.Holdout) *checked {
	return &checked{"FILE|SHARE", "", func(text string) error {
		share, err := strconv.ParseFloat(text, 64)
		switch {
		case text == "":
			return errors.New("give a file, or a share such as 0.1")
		case err != nil:
			*h = study.Holdout{File: text}
		case share > 0 && share < 1:
			*h = study.Holdout{Share: share}
		default:
			return fmt.Errorf("give a share above 0 and below 1, or for a file of that name ./%s", text)
		}
		return nil
	}, nil}
}
