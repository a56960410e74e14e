package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/run"
)

type convertFlags struct {
	run.Conversion
	resources *resourceFlags
}

func convertCommand() *cobra.Command {
	flags := new(convertFlags)
	cmd := &cobra.Command{
		Use:   "convert DATA... --out FILE",
		Short: "Rewrite data as Parquet, Arrow or PLINK 1",
		Long: `Rewrite one or more DATA files as FILE.parquet, FILE.arrow or FILE.bed. No value is rounded.

By default a row is a feature, which is the quickest to read; as .arrow it is used where it lies.
--layout samples writes a plain table with one column a feature, as pandas, R and DuckDB expect.`,
		Example: `  widesel convert expression.csv.gz --out expression.arrow
  widesel convert chr*.bed --extract hits.txt --layout samples --out hits.parquet`,
		Args: needsData,
		RunE: flags.run,
	}
	cmd.Flags().StringVar(&flags.Out, "out", "", "`FILE` to write: .parquet, .arrow or .bed")
	layoutFlag(cmd, &flags.Layout)
	selectionFlags(cmd, &flags.Selection)
	readFlags(cmd, &flags.Read)
	flags.resources = addResourceFlags(cmd, &flags.Read.Threads)
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return cmd
}

func layoutFlag(cmd *cobra.Command, layout *string) {
	*layout = "features"
	cmd.Flags().Var(choice(layout, "features", "samples"), "layout", "what a row of a Parquet or Arrow file holds")
}

func (f *convertFlags) run(cmd *cobra.Command, data []string) error {
	f.Data = data
	if err := f.Check(); err != nil {
		return usageError{err}
	}
	f.Resources = f.resources.resolve()
	return run.Convert(cmd.Context(), f.Conversion, cmd.OutOrStdout(), cmd.ErrOrStderr())
}
