package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"widesel/internal/run"
)

func TestTheHelpListsEachFlagOnce(t *testing.T) {
	for _, command := range rootCommand(new(bool)).Commands() {
		command.InitDefaultHelpFlag()
		help := command.UsageString()
		command.Flags().VisitAll(func(f *pflag.Flag) {
			if times := len(regexp.MustCompile(`(?m)^  (-\w,|   ) --`+f.Name+` `).FindAllString(help, -1)); times != 1 {
				t.Errorf("%s lists --%s %d times", command.Name(), f.Name, times)
			}
		})
	}
}

func TestThePackagesHaveTheProgramsVersion(t *testing.T) {
	version, _, _ := strings.Cut(run.Version(), "+")
	for path, line := range map[string]string{"r/DESCRIPTION": "Version: %s", "python/pyproject.toml": "version = %q", "python/widesel/_program.py": "__version__ = %q"} {
		if want := fmt.Sprintf(line, version); !strings.Contains((site{t, "../../bindings"}).read(path), "\n"+want+"\n") {
			t.Errorf("%s lacks the line %s", path, want)
		}
	}
}
