package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
	"widesel/internal/run"
)

// needsData is the argument rule of the commands that read DATA files.
func needsData(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("name at least one DATA file, as in: %s cohort.bed", cmd.CommandPath())
	}
	return nil
}

// readFlags adds the flags that say how to read DATA.
func readFlags(cmd *cobra.Command, opt *dataset.Options) {
	f := cmd.Flags()
	f.StringVar(&opt.IDColumn, "id-column", "", "`NAME` of the column of sample IDs")
	f.StringVar(&opt.Missing, "missing", "", "a further `CODE` that means a missing value")
	f.StringVar(&opt.SampleFile, "sample-file", "", "`FILE` of sample names, for DATA that has none: a list, .fam, .psam or .sample")
	f.BoolVar(&opt.Dosage, "dosage", false, "read a VCF's dosages (DS), not its calls (GT)")
	f.Var(choice(&opt.FeaturesIn, "rows", "columns"), "features-in", "where a text table has its features (default: detected)")
	f.Var(atLeast(&opt.Threads, 1), "threads", "threads to use (default: the job's allocation)")
}

func sampleListFlags(cmd *cobra.Command, sel *study.Selection) {
	cmd.Flags().StringVar(&sel.Keep, "keep", "", "use only the samples that `FILE` lists")
	cmd.Flags().StringVar(&sel.Remove, "remove", "", "leave out the samples that `FILE` lists")
}

// selectionFlags adds the flags that choose samples and features.
func selectionFlags(cmd *cobra.Command, sel *study.Selection) {
	sampleListFlags(cmd, sel)
	f := cmd.Flags()
	f.StringVar(&sel.Extract, "extract", "", "use only the features that `FILE` lists")
	f.StringVar(&sel.Exclude, "exclude", "", "leave out the features that `FILE` lists")
	f.StringSliceVar(&sel.Ignore, "ignore", nil, "`NAMES` of columns of DATA that are not features")
}

func outputFlags(cmd *cobra.Command, opt *run.Options) {
	cmd.Flags().StringVar(&opt.Out, "out", "widesel", "`PREFIX` of the result files; its folder is created")
	cmd.Flags().BoolVar(&opt.Quiet, "quiet", false, "show no progress")
}
