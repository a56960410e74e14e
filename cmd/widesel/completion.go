package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// completeFlags tells the shell what may follow each flag. By default that is a file.
func completeFlags(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		var words []string
		directive := cobra.ShellCompDirectiveNoFileComp
		switch kind, _ := pflag.UnquoteUsage(f); kind {
		case "", "FILE", "PREFIX":
			return
		case "FOLDER":
			directive = cobra.ShellCompDirectiveFilterDirs
		}
		if value, ok := f.Value.(*checked); ok {
			words = value.words
		}
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(words, directive)))
	})
}

// addCompletion adds cobra's command that prints a completion script.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	cmd, _, err := root.Find([]string{"completion"})
	cobra.CheckErr(err)
	cmd.Short, cmd.Example = "Print a script that completes commands and flags in your shell", "  widesel completion bash > widesel.bash"
	// Without an action of its own, it would answer a misspelt shell with its help and status 0.
	cmd.RunE = func(*cobra.Command, []string) error { return usage("name a shell: bash, zsh, fish or powershell") }
}
