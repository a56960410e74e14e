// Command bench times widesel beside whichever of its peers are installed. Run it from the root of the
// checkout, on an otherwise idle machine:
//
//	go run ./bench [-only REGEXP] [-dir FOLDER]
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"text/tabwriter"
)

func main() {
	only := flag.String("only", "", "run the cases whose name matches this `regexp`")
	dir := flag.String("dir", filepath.Join("bench", "data"), "`folder` for the workloads, about 9 GB")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*only, *dir); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run(only, dir string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	b := &bench{dir: dir, program: filepath.Join(dir, "widesel"), made: map[string]bool{}, peers: map[string]timing{}}
	if _, err := output(exec.Command("go", "build", "-o", b.program, "./cmd/widesel")); err != nil {
		return err
	}
	version, err := output(exec.Command(b.program, "version"))
	if err != nil {
		return err
	}
	fmt.Print(version)
	if err := b.reading(chosen, os.Stdout); err != nil || !slices.ContainsFunc(cases, func(c benchCase) bool { return chosen.MatchString(c.name) }) {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	defer table.Flush()
	fmt.Fprintln(table, "case\twidesel s\tMiB\tsize\tpeer\tpeer s\tsize\tratio\ttarget")
	for _, c := range cases {
		if !chosen.MatchString(c.name) {
			continue
		}
		log.Println("running", c.name)
		ours, theirs, err := b.compare(c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		fmt.Fprintf(table, "%s\t%.3f\t%d\t%d\t%s\t", c.name, ours.seconds, ours.mebibytes, ours.size, c.peer)
		if theirs.skipped {
			fmt.Fprintln(table, "skipped: not installed")
			continue
		}
		ratio, verdict := theirs.seconds/ours.seconds, "met"
		if ratio < c.target {
			verdict = "MISSED"
		}
		fmt.Fprintf(table, "%.2f\t%d\t%.1f\t%g %s\n", theirs.seconds, theirs.size, ratio, c.target, verdict)
	}
	return nil
}
