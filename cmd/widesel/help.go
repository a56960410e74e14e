package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// heading is some flags that the help lists together, in this order. A command shows those that it has.
type heading struct{ title, flags string }

var headings = []heading{
	{"Flags for a first run", "model pheno pheno-name family covar covar-name rule fdr out"},
	{"The trait", "case event times ties strata entry transform weights offset"},
	{"Relatives and ancestry", "mixed grm group heritability pcs background"},
	{"Samples and features", "keep remove extract exclude ignore mac maf geno"},
	{"Error rates", "count tails perm permute split fvr fvr-threshold total-features sigma"},
	{"The path", "penalty alpha gamma adaptive penalty-factor nlambda lambda-min-ratio lambda full-path max-features tol"},
	{"The sequence", "stop steps max-p quadratic hierarchy"},
	{"Choosing a model to predict", "select cv cv-folds holdout patience bag pie"},
	{"Further results", "finemap genes locus-kb top intervals level refit every-step no-report"},
	{"Reading files", "id-column sample-file categorical numeric ignore-case missing not-missing encoding dosage same-strand autosomes features-in feature-column value-column"},
	{"Running", "threads memory tmp shard seed quiet help"},
}

// groupFlags makes a command's help list its flags under the headings.
func groupFlags(cmd *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	cmd.SetUsageTemplate("Usage:\n  {{.UseLine}}\n\nExamples:\n{{.Example}}\n{{groupedFlags .}}")
}

func groupedFlags(cmd *cobra.Command) string {
	var b strings.Builder
	for _, h := range headings {
		group := pflag.NewFlagSet("", pflag.ContinueOnError)
		group.SortFlags = false
		for name := range strings.FieldsSeq(h.flags) {
			if flag := cmd.Flags().Lookup(name); flag != nil {
				group.AddFlag(flag)
			}
		}
		if group.HasFlags() {
			b.WriteString("\n" + h.title + ":\n" + group.FlagUsages())
		}
	}
	return b.String()
}
