package main

import (
	"github.com/spf13/cobra"

	"widesel/internal/run"
)

// addLevel adds --level. Like --refit, it changes no saved work.
func (s *sharedFlags) addLevel(cmd *cobra.Command, e *run.Effects) {
	e.Level = 0.95
	cmd.Flags().Var(number(&e.Level, fraction), "level", "confidence level of the intervals")
	s.names["level"] = true
}

func (s *sharedFlags) addRefit(cmd *cobra.Command, e *run.Effects) {
	cmd.Flags().BoolVar(&e.Refit, "refit", false, "fit the effects in full, although so many features are selected that it takes long")
	s.names["refit"] = true
}
