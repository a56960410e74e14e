package main

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"widesel/family"
	"widesel/internal/job/limit"
	"widesel/internal/run"
)

// sharedFlags are those that every kind of analysis takes.
type sharedFlags struct {
	run.Options
	resources   *resourceFlags
	ties, count string
}

// analysisFlags adds the shared flags.
func analysisFlags(cmd *cobra.Command) *sharedFlags {
	opt := &sharedFlags{Options: run.Options{Family: "gaussian", Tails: "auto", MAC: -1, Geno: 1}, ties: "breslow", count: "features"}
	groupFlags(cmd)
	f, s := cmd.Flags(), &opt.Study
	f.Var(several(&s.Pheno), "pheno", "`FILE` of traits (may be repeated; default: columns of DATA, or a .fam's PHENO1)")
	f.StringSliceVar(&s.PhenoNames, "pheno-name", nil, "`NAMES` of the traits, with commas (default: all in --pheno)")
	f.Var(choice(&opt.Family, run.Families...), "family", "the kind of trait")
	f.StringVar(&s.Event, "event", "", "for cox, `NAME` of the event column; the trait is the time")
	f.StringVar(&s.Case, "case", "", "the `VALUE` of a case, or of an event (default: 1 of 0/1, 2 of 1/2, or a usual word)")
	f.Var(choice(&opt.ties, family.BreslowTies.String(), family.EfronTies.String()), "ties", "for cox, how to treat events at the same time")
	f.StringVar(&s.Strata, "strata", "", "for cox, `NAME` of the column whose levels each have a baseline hazard")
	f.StringVar(&s.Entry, "entry", "", "for cox, `NAME` of the column of times at which samples come at risk")
	f.Var(choice(&s.Transform, "rank", "log"), "transform", "for gaussian, fit the trait's normal scores or its logarithm")
	f.StringVar(&s.Weights, "weights", "", "`NAME` of the column of sampling or precision weights")
	f.StringVar(&s.Offset, "offset", "", "`NAME` of a column that is added to the linear predictor, such as a log exposure")
	f.Var(several(&s.Covar), "covar", "`FILE` of covariates (may be repeated)")
	f.StringSliceVar(&s.CovarNames, "covar-name", nil, "`NAMES` of unpenalised covariates; PC{1:10} expands (default: all in --covar)")
	f.StringSliceVar(&s.Categorical, "categorical", nil, "`NAMES` of columns that have levels, even if they are numbers; those of DATA become candidates")
	f.StringSliceVar(&s.Numeric, "numeric", nil, "`NAMES` of covariates or features that are numbers, even if they are stored as text or named like IDs")
	ignoreCaseFlag(cmd, &s.Coding)
	f.BoolVar(&s.Mixed, "mixed", false, "allow for relatives and structure with a mixed model, whose relationships come from the background")
	f.StringVar(&s.GRM, "grm", "", "the same, with the relationships in `FILE`: .grm.bin, .grm.sp, .rel, .kin0 or a square matrix of text")
	f.StringVar(&s.Group, "group", "", "the same, for samples with one value in the column `NAME`: families, cages or visits")
	f.Var(unset(number(&opt.Heritability.Value, share)), "heritability", "the mixed model's share of variance from relationships (default: estimated)")
	f.Var(count(&s.Components, 0, limit.Components), "pcs", "add this many principal components as covariates")
	f.Var(several(&s.Background), "background", "genome-wide `DATA` for --pcs and --mixed, matched by ID (may be repeated; default: all of DATA)")
	selectionFlags(cmd, &s.Selection)
	f.Var(unset(number(&opt.MAC, notNegative)), "mac", "least minor allele count (default: min(20, n/10) for genotypes, among over 1,000 features)")
	f.Var(number(&opt.MAF, interval{"from 0 to 0.5", func(x float64) bool { return x >= 0 && x <= 0.5 }}), "maf", "least minor allele frequency")
	f.Var(number(&opt.Geno, share), "geno", "largest share of missing values in a feature")
	f.Var(choice(&opt.Tails, run.Tails...), "tails", "the tails of noise; auto takes the saddlepoint for a skewed trait, few cases or rare variants")
	readFlags(cmd, &s.Read)
	opt.resources = addResourceFlags(cmd, &s.Read.Threads)
	f.Var(shard(&opt.Shard), "shard", "do only the I-th of N parts of the work, and save it for a run without --shard")
	f.Uint64Var(&opt.Seed, "seed", 1, "the same `N` gives the same results")
	outputFlags(cmd, &opt.Options)
	f.BoolVar(&opt.NoReport, "no-report", false, "write no HTML report")
	f.BoolVar(&opt.Loci.FineMap, "finemap", false, "give each locus its credible sets: the features that may be its causes")
	f.StringVar(&opt.Loci.Genes, "genes", "", "name each locus's nearest genes from `FILE`: GTF, GFF3 or BED, in the build of DATA")
	opt.Loci.Kb = 250
	f.Var(choice(&opt.count, "features", "loci"), "count", "what the target rate is a share of")
	f.Var(number(&opt.Loci.Kb, interval{"from 0 to 1,000,000", func(x float64) bool { return x >= 0 && x <= 1e6 }}), "locus-kb",
		"selected features within this many kilobases are one locus")
	return opt
}

// runAnalysis checks the shared flags against each other, and runs the method.
func runAnalysis(cmd *cobra.Command, data []string, opt *sharedFlags, method run.Method) error {
	switch cox := opt.Family == "cox"; {
	case cox && opt.Study.Event == "":
		return usage("--family cox needs --event NAME: the column that says which times are events")
	case !cox && opt.Study.Event != "":
		return usage("--event is for survival times: add --family cox, or leave it out")
	case opt.Study.Case != "" && !cox && opt.Family != "binomial":
		return usage("--case is for cases or events: add --family binomial, or leave it out")
	case opt.Study.Weights != "" && (cmd.Flags().Changed("sigma") || cmd.Flags().Changed("pie")):
		return usage("--sigma and --pie are for samples without --weights: leave them out")
	}
	for _, only := range [][2]string{{"sigma", "gaussian"}, {"transform", "gaussian"}, {"ties", "cox"}, {"strata", "cox"}, {"entry", "cox"}} {
		if cmd.Flags().Changed(only[0]) && opt.Family != only[1] {
			return usage(fmt.Sprintf("--%s is for --family %s: leave it out", only[0], only[1]))
		}
	}
	if err := opt.checkMixed(cmd); err != nil {
		return err
	}
	if opt.ties == family.EfronTies.String() {
		opt.Study.Ties = family.EfronTies
	}
	opt.Loci.Count = opt.count == "loci"
	opt.Study.Holdout.Seed = opt.Seed
	describeRun(cmd, data, &opt.Options, opt.resources)
	opt.Recipe, opt.FormerRecipe = recipes(cmd, opt.Study.Holdout.File)
	if err := readSaveEvery(&opt.Options); err != nil {
		return err
	}
	return run.Analyse(cmd.Context(), opt.Options, method)
}

// readSaveEvery takes from the environment how often work is saved.
func readSaveEvery(opt *run.Options) (err error) {
	if opt.SaveEvery, err = time.ParseDuration(cmp.Or(os.Getenv("WIDESEL_SAVE_EVERY"), "15s")); err != nil || opt.SaveEvery <= 0 {
		return usage("WIDESEL_SAVE_EVERY must be a time such as 30s or 5m")
	}
	return nil
}

// checkMixed checks the flags of a mixed model against the others.
func (opt *sharedFlags) checkMixed(cmd *cobra.Command) error {
	opt.Heritability.Fixed = cmd.Flags().Changed("heritability")
	if err := opt.Study.CheckRelatives(); err != nil {
		return usage(err.Error())
	}
	switch isMixed := opt.Study.HasKinship(); {
	case opt.Heritability.Fixed && !isMixed:
		return usage("--heritability is for a mixed model: add --mixed, --grm or --group")
	case isMixed && cmd.Flags().Changed("quadratic"):
		return usage("a mixed model cannot have --quadratic terms: leave out one or the other")
	}
	return nil
}

// describeRun fills in the options that come from the command line as a whole.
func describeRun(cmd *cobra.Command, data []string, opt *run.Options, resources *resourceFlags) {
	opt.Study.Data, opt.Stdout, opt.Stderr, opt.Resources = data, cmd.OutOrStdout(), cmd.ErrOrStderr(), resources.resolve()
	opt.Study.Background = expandWildcards(opt.Study.Background)
	opt.Warnings = repeatWarnings(cmd)
	opt.Command, opt.Settings = append([]string{"widesel"}, os.Args[1:]...), map[string]string{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if value := f.Value.String(); f.Name != "help" && (f.Changed || value != "" && value != "0" && value != "[]") {
			opt.Settings[f.Name] = value
		}
	})
}
