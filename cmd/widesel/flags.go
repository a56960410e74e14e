package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/htmlindex"

	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
	"widesel/internal/job/limit"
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
	f.Var(several(&opt.Missing), "missing", "further `CODES` that mean a missing value, with commas")
	f.Var(several(&opt.NotMissing), "not-missing", "`VALUES` that are real, though they look like such codes, as None or -9 may")
	f.Var(encoding(&opt.Encoding), "encoding", "`NAME` of the encoding of text files, such as utf-8, windows-1252 or shift_jis (default: detected)")
	f.StringVar(&opt.SampleFile, "sample-file", "", "`FILE` of sample names, for DATA that has none: a list, .fam, .psam or .sample")
	f.BoolVar(&opt.Dosage, "dosage", false, "read a VCF's or BCF's dosages (DS, HDS or GP), not its calls (GT)")
	f.Var(count(&opt.Autosomes, 1, limit.Autosomes), "autosomes", "how many the species has; the next four numbers are X, Y, XY and MT (default: detected)")
	f.Var(choice(&opt.FeaturesIn, "rows", "columns"), "features-in", "where a table has its features (default: detected; for .npy, columns)")
	f.StringVar(&opt.FeatureColumn, "feature-column", "", "`NAME` of the column that names the features, in a long table or one with features in rows")
	f.StringVar(&opt.ValueColumn, "value-column", "", "`NAME` of a long table's column of values, or of one of each sample's columns, such as iBAQ")
	f.Var(count(&opt.Threads, 1, limit.Threads), "threads", "threads to use (default: the job's allocation)")
}

func ignoreCaseFlag(cmd *cobra.Command, coding *study.Coding) {
	cmd.Flags().BoolVar(&coding.IgnoreCase, "ignore-case", false, "merge a covariate's levels that differ only in letter case")
}

func sampleListFlags(cmd *cobra.Command, sel *study.Selection) {
	cmd.Flags().Var(several(&sel.Keep), "keep", "use only the samples that `FILE` lists (may be repeated)")
	cmd.Flags().Var(several(&sel.Remove), "remove", "leave out the samples that `FILE` lists (may be repeated)")
}

// selectionFlags adds the flags that choose samples and features.
func selectionFlags(cmd *cobra.Command, sel *study.Selection) {
	sampleListFlags(cmd, sel)
	f := cmd.Flags()
	f.Var(several(&sel.Extract), "extract", "use only the features that `FILE` lists (may be repeated)")
	f.Var(several(&sel.Exclude), "exclude", "leave out the features that `FILE` lists (may be repeated)")
	f.StringSliceVar(&sel.Ignore, "ignore", nil, "`NAMES` of columns of DATA that are not features")
}

func outputFlags(cmd *cobra.Command, opt *run.Options) {
	cmd.Flags().StringVar(&opt.Out, "out", "widesel", "`PREFIX` of the result files; its folder is created")
	cmd.Flags().BoolVar(&opt.Quiet, "quiet", false, "show no progress")
}

// repeated is a flag whose values add up. Unlike pflag's, it shows one value as it was given, which is
// how run.json has it.
type repeated struct{ values *[]string }

func several(p *[]string) repeated { return repeated{p} }

func (r repeated) Type() string   { return "stringArray" }
func (r repeated) String() string { return strings.Join(*r.values, ",") }
func (r repeated) Set(text string) error {
	if text != "" {
		*r.values = append(*r.values, text)
	}
	return nil
}

// encoding accepts the name of a text encoding.
func encoding(p *string) *checked {
	words := []string{"utf-8", "utf-16le", "utf-16be", "windows-1252", "windows-1250", "windows-1251", "macintosh", "shift_jis", "gbk", "euc-kr"}
	return &checked{"NAME", "", func(text string) error {
		if _, err := htmlindex.Get(text); err != nil {
			return errors.New("give an encoding such as " + strings.Join(words, ", "))
		}
		*p = text
		return nil
	}, words}
}
