// Command papers reruns the simulation studies behind widesel's methods, through its public API, and prints
// each paper's figures beside ours as Markdown. docs/validation.md discusses them.
//
//	go run ./bench/papers [--quick] [--only REGEXP] [--actg FILE] [--diabetes FILE] [--plots FOLDER]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"widesel/internal/job/atomicfile"
	"widesel/internal/output/chart"
)

// lab is what the studies share.
type lab struct {
	ctx context.Context
	out io.Writer
	// share is that of the full number of replicates to run.
	share                 float64
	actg, diabetes, plots string
	// signal is √n c(m) in the study of Benjamini and Gavrilov, who leave it open.
	signal float64
}

const everyTrait = "normal, log-normal, t(3), zero-inflated, 50% cases, 5% cases, 1% cases, counts, overdispersed, survival, 5% events"

var studies = []struct {
	name string
	run  func(*lab)
}{
	{"gavrilov-oracle", randomOracle}, {"gavrilov-diabetes", diabetesModels},
	{"boos-rates", fixedDesign}, {"boos-bagging", randomDesign}, {"boos-rivals", lassoRivals}, {"boos-trial", treatmentEffect},
	{"gsell-definitions", definitions}, {"gsell-estimator", fvrEstimator},
	{"breheny-independent", independentNoise}, {"breheny-correlated", correlatedNoise},
	{"genotypes-rare", defaultRates(scansOf("rare", 0, everyTrait))},
	{"genotypes-filtered", defaultRates(scansOf("rare", 20, everyTrait))},
	{"genotypes-covariate", defaultRates(scansOf("covariate", 0, "log-normal, 5% cases, 1% cases, overdispersed, 5% events"))},
	{"genotypes-ancestries", defaultRates(scansOf("ancestries", 0, "50% cases, 5% cases, 1% cases, overdispersed, 5% events"))},
	{"genotypes-expression", defaultRates(scansOf("expression", 0, "log-normal, 5% cases, 1% cases"))},
	{"weights", defaultRates(scansOf("sampling weights", 20, "normal, log-normal, 5% cases, survival"), scansOf("precision weights", 20, "normal"),
		scansOf("weights by ancestry", 20, "normal, 5% cases"), scansOf("weights by outcome", 20, "50% cases"), scansOf("sampling weights", 0, "normal"))},
	{"offsets", defaultRates(scansOf("offset", 20, "5% cases, overdispersed, survival"), scansOf("strata, entry, Efron", 20, "survival, 5% events"))},
	{"saturation-50", nullRates(50, 300, smallTraits, everyPenalty)}, {"saturation-100", nullRates(100, 300, smallTraits, everyPenalty)},
	{"saturation-narrow", nullRates(50, 30, smallTraits, everyPenalty)},
	{"saturation-options", nullRates(100, 300, "normal; 10 cases; survival, strata",
		"lasso, long path; MCP, long path; MCP, 10 steps; MCP, normal tails; MCP, default path; MCP, default path, permuted trait")},
	{"saturation-power", powerNearSaturation},
	{"intervals", intervalCoverage},
	{"genotypes-other", otherRates},
	{"genotypes-conditional", conditionalRates},
	{"relatives", relatedRates}, {"families-halves", halvesOfFamilies},
	{"loci-rates", lociRates}, {"loci-sets", setCoverage},
}

func main() {
	l := &lab{ctx: context.Background(), out: os.Stdout, share: 1}
	quick := flag.Bool("quick", false, "run a fiftieth of the replicates")
	share := flag.Float64("share", 1, "run this share of the replicates")
	only := flag.String("only", "", "run the studies whose name matches this `regexp`")
	flag.StringVar(&l.actg, "actg", "", "`file` of ACTG 175, with the columns of R's speff2trial (default: a simulated trial)")
	flag.StringVar(&l.diabetes, "diabetes", "", "`file` of the diabetes data, with the columns of R's lars (default: that study is skipped)")
	flag.StringVar(&l.plots, "plots", "", "`folder` for the plots (default: none are drawn)")
	flag.Float64Var(&l.signal, "signal", 20, "the z of the largest effect, where Benjamini and Gavrilov do not give it")
	flag.Parse()
	debug.SetGCPercent(1000) // The heap is small, and the fits are many.
	log.SetFlags(0)
	log.SetPrefix("papers: ")
	l.share = *share
	if *quick {
		l.share = 0.02
	}
	chosen, ran := must(regexp.Compile(*only)), false
	for _, s := range studies {
		if chosen.MatchString(s.name) {
			start := time.Now()
			fmt.Fprintf(l.out, "## %s\n\n", s.name)
			s.run(l)
			log.Printf("%s took %.0f s", s.name, time.Since(start).Seconds())
			ran = true
		}
	}
	if !ran {
		log.Fatalf("no study matches %q; their names start with gavrilov, boos, gsell, breheny, genotypes, weights, offsets, saturation, intervals, relatives and loci", *only)
	}
}

// must ends the program on an error: a study with a fit left out would mislead.
func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// table prints a Markdown table whose headings are parted by bars.
func (l *lab) table(title, headings string, rows [][]string) {
	columns := strings.Split(headings, "|")
	fmt.Fprintf(l.out, "%s\n\n| %s |\n|%s\n", title, strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
	for _, row := range rows {
		fmt.Fprintf(l.out, "| %s |\n", strings.Join(row, " | "))
	}
	fmt.Fprintln(l.out)
}

func (l *lab) plot(name string, c *chart.Chart) {
	if c.Legend = true; l.plots != "" {
		must(0, atomicfile.Write(filepath.Join(l.plots, name+".svg"), func(w io.Writer) error {
			_, err := io.WriteString(w, c.SVG())
			return err
		}))
	}
}
