package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/run"
)

func levelFlag(cmd *cobra.Command, e *run.Effects) {
	e.Level = 0.95
	cmd.Flags().Var(number(&e.Level, fraction), "level", "confidence level of the intervals")
}

func refitFlag(cmd *cobra.Command, e *run.Effects) {
	cmd.Flags().BoolVar(&e.Refit, "refit", false, "fit the effects in full, although so many features are selected that it takes long")
}
