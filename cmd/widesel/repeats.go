package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// repeatWarnings points out each flag that was given different values, of which only the last counts.
func repeatWarnings(cmd *cobra.Command) (warnings []string) {
	latest := map[string]string{}
	// The arguments have been parsed once, so this cannot fail. It sets nothing.
	rest := pflag.NewFlagSet("", pflag.ContinueOnError)
	rest.AddFlagSet(cmd.Flags())
	_ = rest.ParseAll(os.Args[1:], func(f *pflag.Flag, value string) error {
		addsUp := strings.HasSuffix(f.Value.Type(), "Slice") || strings.HasSuffix(f.Value.Type(), "Array")
		if earlier, seen := latest[f.Name]; seen && earlier != value && !addsUp {
			warnings = append(warnings, fmt.Sprintf("--%s is given more than once, so %q replaces %q; give it once", f.Name, value, earlier))
		}
		latest[f.Name] = value
		return nil
	})
	return warnings
}
