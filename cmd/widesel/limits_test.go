package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"widesel/internal/job/limit"
)

// documentedLimits returns the table of docs/cluster.md, by flag.
func documentedLimits(t *testing.T) map[string]int64 {
	limits := map[string]int64{}
	for _, row := range regexp.MustCompile(`(?m)^\| (.*) \| ([\d,]+) \|$`).FindAllStringSubmatch(site{t, "../.."}.read("docs/cluster.md"), -1) {
		for _, flag := range regexp.MustCompile("`--([a-z-]+)`").FindAllStringSubmatch(row[1], -1) {
			limits[flag[1]], _ = strconv.ParseInt(strings.ReplaceAll(row[2], ",", ""), 10, 64)
		}
	}
	return limits
}

func TestEveryCountHasItsDocumentedLimit(t *testing.T) {
	limits := documentedLimits(t)
	for _, command := range commands() {
		command.Flags().VisitAll(func(f *pflag.Flag) {
			var spell func(count int64) string
			switch f.Value.Type() {
			case "N", "int", "int64":
				spell = func(count int64) string { return fmt.Sprint(count) }
			case "I/N|slurm":
				spell = func(count int64) string { return fmt.Sprint("1/", count) }
			case "X,Y,...":
				spell = func(count int64) string { return "1" + strings.Repeat(",1", int(count)-1) }
			default:
				return
			}
			most := limits[f.Name]
			if most == 0 || f.Value.Set(spell(most)) != nil {
				t.Fatalf("%s --%s does not take the documented limit, %d", command.Name(), f.Name, most)
			}
			if err := f.Value.Set(spell(most + 1)); err == nil || !strings.HasSuffix(err.Error(), fmt.Sprint(" ", most)) {
				t.Errorf("%s --%s past its limit: %v", command.Name(), f.Name, err)
			}
		})
	}
}

func TestACountIsRefusedBeforeDataAreRead(t *testing.T) {
	said := site{t, t.TempDir()}.run(exitUsage, "lasso absent.csv --perm 2000000000")
	if !strings.Contains(said, fmt.Sprint("limit of ", limit.Resamples)) {
		t.Error(said)
	}
}
