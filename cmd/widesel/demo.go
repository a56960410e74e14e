package main

import (
	"context"

	"github.com/spf13/cobra"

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
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return run.Demo(cmd.Context(), *folder, cmd.OutOrStdout(), runLasso)
	}
	return cmd
}

// runLasso runs the command lasso, and leaves it to the caller to show an error.
func runLasso(ctx context.Context, args []string) error {
	lasso := lassoCommand()
	lasso.SetArgs(args)
	lasso.SilenceErrors, lasso.SilenceUsage = true, true
	return lasso.ExecuteContext(ctx)
}
