package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"widesel/internal/analysis"
)

// analysisFlags adds the flags that every kind of analysis takes.
func analysisFlags(cmd *cobra.Command) *analysis.Options {
	opt := &analysis.Options{Family: "gaussian", MAC: -1, Geno: 1}
	f, s := cmd.Flags(), &opt.Study
	f.StringVar(&s.Pheno, "pheno", "", "`FILE` of traits (default: columns of DATA, or a .fam's PHENO1)")
	f.StringSliceVar(&s.PhenoNames, "pheno-name", nil, "`NAMES` of the traits, with commas (default: all in --pheno)")
	f.Var(choice(&opt.Family, analysis.Families...), "family", "the kind of trait")
	f.StringVar(&s.Event, "event", "", "for cox, `NAME` of the event column; the trait is the time")
	f.StringVar(&s.Covar, "covar", "", "`FILE` of covariates")
	f.StringSliceVar(&s.CovarNames, "covar-name", nil, "`NAMES` of unpenalised covariates; PC{1:10} expands (default: all in --covar)")
	selectionFlags(cmd, &s.Selection)
	f.Var(unset(number(&opt.MAC, notNegative)), "mac", "least minor allele count (default: min(20, n/10) if DATA has over 1,000 features)")
	f.Var(number(&opt.MAF, interval{"from 0 to 0.5", func(x float64) bool { return x >= 0 && x <= 0.5 }}), "maf", "least minor allele frequency")
	f.Var(number(&opt.Geno, share), "geno", "largest share of missing values in a feature")
	readFlags(cmd, &s.Read)
	f.Uint64Var(&opt.Seed, "seed", 1, "the same `N` gives the same results")
	f.StringVar(&opt.Out, "out", "widesel", "`PREFIX` of the result files; its folder is created")
	f.BoolVar(&opt.Quiet, "quiet", false, "show no progress")
	f.Bool("no-report", false, "write no HTML report")
	f.Lookup("no-report").Hidden = true // no command writes one
	return opt
}

// runAnalysis checks the shared flags against each other, and runs the method.
func runAnalysis(cmd *cobra.Command, data []string, opt *analysis.Options, method analysis.Method) error {
	switch cox := opt.Family == "cox"; {
	case cox && opt.Study.Event == "":
		return usage("--family cox needs --event NAME: the column that says which times are events")
	case !cox && opt.Study.Event != "":
		return usage("--event is for survival times: add --family cox, or leave it out")
	case cmd.Flags().Changed("sigma") && opt.Family != "gaussian":
		return usage("--sigma is for --family gaussian: leave it out")
	}
	opt.Study.Data, opt.Stdout, opt.Stderr = data, cmd.OutOrStdout(), cmd.ErrOrStderr()
	opt.Command, opt.Settings = append([]string{"widesel"}, os.Args[1:]...), map[string]string{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if value := f.Value.String(); f.Name != "help" && (f.Changed || value != "" && value != "0" && value != "[]") {
			opt.Settings[f.Name] = value
		}
	})
	return analysis.Run(cmd.Context(), *opt, method)
}
