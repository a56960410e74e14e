package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"widesel/internal/demo"
	"widesel/internal/input/export"
	"widesel/internal/input/simulate"
	"widesel/internal/model"
	"widesel/internal/run"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Simulate a cohort as Parquet, run lasso on it, and compare with the truth",
		Example: "  widesel demo",
		Args:    cobra.NoArgs,
	}
	folder := cmd.Flags().String("out", "widesel-demo", "`FOLDER` for the cohort and the results")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, *folder) }
	return cmd
}

func runDemo(cmd *cobra.Command, folder string) error {
	ctx, out, s := cmd.Context(), cmd.OutOrStdout(), demo.Settings()
	data, prefix := filepath.Join(folder, "cohort.parquet"), filepath.Join(folder, "run")
	cohort, err := simulate.Generate(ctx, s)
	if err != nil {
		return err
	}
	if err := cohort.Write(ctx, data, export.Options{}); err != nil {
		return err
	}
	pheno, _ := simulate.Siblings(data)
	args := []string{data, "--pheno", pheno, "--pheno-name", "gaussian", "--covar-name", "sex,age", "--out", prefix}
	fmt.Fprintf(out, "Simulated %d samples and %d variants, of which %d affect the trait. Running:\n\n  widesel lasso %s\n\n",
		s.Samples, s.Features, s.Causal, run.ShellWords(args))
	lasso := lassoCommand()
	lasso.SetArgs(args)
	lasso.SilenceErrors, lasso.SilenceUsage = true, true
	if err := lasso.ExecuteContext(ctx); err != nil {
		return err
	}
	selection, err := model.Read(prefix + ".gaussian.model.json")
	if err == nil {
		demo.Compare(out, cohort, selection)
	}
	return err
}
