package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"widesel/internal/engine/kernel"
	"widesel/internal/run"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Show the version, and the vector instructions in use",
		Example: "  widesel version",
		Args:    cobra.NoArgs,
		RunE:    showVersion,
	}
}

func showVersion(cmd *cobra.Command, _ []string) error {
	tier, err := kernel.Current()
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "widesel %s (%s, %s/%s)\nvector instructions: %s\n",
		run.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, tier)
	return nil
}
