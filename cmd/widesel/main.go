// Command widesel selects features in wide data and estimates how many of them are noise.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"widesel/internal/run"
)

// Exit statuses. Pipelines depend on them.
const (
	exitFailed  = 1
	exitUsage   = 2
	exitStopped = 75
)

// usageError is a mistake in the command line rather than in the data.
type usageError struct{ error }

func usage(message string) error { return usageError{errors.New(message)} }

func main() { os.Exit(start(stopOnSignal())) }

func start(ctx context.Context) (status int) {
	if len(os.Args) == 3 && os.Args[1] == callWord {
		return call(ctx, os.Args[2]) // This ends with its caller, whose folder has the results.
	}
	outliveReaders()
	return execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	debug.SetPanicOnFault(true)
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintln(stderr, "widesel:", run.Crashed(cause))
			status = exitFailed
		}
	}()
	// Cobra's own errors, which come before a command starts, are all about usage.
	started := false
	root := rootCommand(&started)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	fmt.Fprintln(stderr, "widesel:", err)
	if errors.As(err, new(stoppedError)) {
		return exitStopped
	}
	if !started || errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", command.CommandPath())
		return exitUsage
	}
	return exitFailed
}

// rootCommand returns the program. It sets started once a command begins its work.
func rootCommand(started *bool) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "widesel",
		Short: "Select features in wide data, and estimate how many of them are noise",
		Long: `widesel says which of many features matter for a trait, and how many of those are probably noise.

Start with lasso. Each run writes tables, and a report to open in a browser.`,
		Example: `  widesel demo
  widesel lasso cohort.bed --pheno traits.tsv --pheno-name hdl --covar-name sex,age --out results/run`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands() {
		action := command.RunE
		command.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			if cmd.Flags().Lookup("quiet") == nil { // The others have a log, and warn there too.
				for _, warning := range repeatWarnings(cmd) {
					fmt.Fprintln(cmd.ErrOrStderr(), "Warning:", warning)
				}
			}
			return action(cmd, expandWildcards(args))
		}
		command.Flags().SortFlags = false
		completeFlags(command)
		root.AddCommand(command)
	}
	addCompletion(root)
	return root
}

func commands() []*cobra.Command {
	return []*cobra.Command{lassoCommand(), forwardCommand(), screenCommand(), predictCommand(),
		relateCommand(), convertCommand(), simulateCommand(), demoCommand(), versionCommand()}
}
