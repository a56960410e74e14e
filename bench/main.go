// Command bench times widesel beside whichever of its peers are installed. Run it from the root of the
// checkout, on an otherwise idle machine:
//
//	go run ./bench [-only REGEXP] [-dir FOLDER]
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"
)

func main() {
	only := flag.String("only", "", "run the cases whose name matches this `regexp`")
	dir := flag.String("dir", filepath.Join("bench", "data"), "`folder` for the workloads, about 27 GB")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*only, *dir); err != nil {
		log.Fatal("bench: ", err)
	}
}

// table is some cases whose results share their columns.
type table struct {
	header string
	cases  []benchCase
}

// benchCase writes its rows, with tabs between the cells.
type benchCase struct {
	name string
	run  func(*bench, io.Writer) error
}

func run(only, dir string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	b := &bench{dir: dir, program: filepath.Join(dir, "widesel"), made: map[string]bool{}, ncvreg: map[string]timing{}}
	if _, err := output(exec.Command("go", "build", "-o", b.program, "./cmd/widesel")); err != nil {
		return err
	}
	const versions = `cat(R.version.string); for (p in c("ncvreg", "glmnet", "biglasso", "leaps")) if (system.file(package = p) != "") cat(",", p, format(packageVersion(p)))`
	for _, command := range [][]string{{b.program, "version"}, {"Rscript", "-e", versions}, {"plink2", "--version"}} {
		if text, err := output(exec.Command(command[0], command[1:]...)); err == nil {
			fmt.Println(strings.TrimSpace(text))
		}
	}
	for _, t := range []table{pathTable(), taskTable(), figureTable(), memoryTable()} {
		if err := t.run(b, chosen); err != nil {
			return err
		}
	}
	if b.broken > 0 {
		return fmt.Errorf("%d runs were over --memory, or failed with an amount that should do", b.broken)
	}
	return nil
}

// run prints the table of the chosen cases, if there are any.
func (t table) run(b *bench, chosen *regexp.Regexp) error {
	out, header := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0), "\n"+t.header+"\n"
	defer out.Flush()
	for _, c := range t.cases {
		if !chosen.MatchString(c.name) {
			continue
		}
		log.Println("running", c.name)
		fmt.Fprint(out, header)
		header = ""
		if err := c.run(b, out); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}
