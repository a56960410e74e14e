package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"
)

// The cohorts that reading is timed on. They have missing calls.
var (
	readBase     = workload{name: "read-base", samples: 1000, features: 4000}
	readFeatures = workload{name: "read-features", samples: 1000, features: 40_000}
	readSamples  = workload{name: "read-samples", samples: 10_000, features: 4000}
	readCohort   = workload{name: "read-cohort", samples: cohort.samples, features: cohort.features}
	readWide     = workload{name: "read-wide", samples: wide.samples, features: wide.features}
)

// readCase measures one figure of reading, which should be at most limit.
type readCase struct {
	name, unit string
	limit      float64
	measure    func(b *bench) (figure float64, detail string, err error)
}

func readCases() []readCase {
	const peerUnit, peerLimit = "× plink2", 2
	all := []readCase{
		{"read-vcf", peerUnit, peerLimit, besidePlink(readFeatures, vcfFormat, "--vcf")},
		{"read-vcf-gz", peerUnit, peerLimit, besidePlink(readFeatures, vcfGzFormat, "--vcf")},
		{"read-pgen", peerUnit, peerLimit, besidePlink(readCohort, pgenFormat, "--pfile")},
		{"read-wide-parquet", "GB", 3, widePeak},
	}
	const growthLimit = 15 // ten, with room for caches and noise
	for _, f := range fileFormats {
		all = append(all,
			readCase{"read-10x-features-" + f.name, "× the time", growthLimit, growth(readFeatures, f)},
			readCase{"read-10x-samples-" + f.name, "× the time", growthLimit, growth(readSamples, f)})
	}
	return all
}

// reading runs the chosen cases of reading, and prints their table if there are any.
func (b *bench) reading(chosen *regexp.Regexp, out io.Writer) error {
	table, header := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), "case\tmeasured\tfigure\tat most\n"
	defer table.Flush()
	for _, c := range readCases() {
		if !chosen.MatchString(c.name) {
			continue
		}
		log.Println("running", c.name)
		fmt.Fprint(table, header)
		header = ""
		figure, detail, err := c.measure(b)
		switch verdict := "met"; {
		case errors.Is(err, exec.ErrNotFound):
			fmt.Fprintf(table, "%s\tskipped: no plink2\t\t\n", c.name)
		case err != nil:
			return fmt.Errorf("%s: %w", c.name, err)
		default:
			if figure > c.limit {
				verdict = "MISSED"
			}
			fmt.Fprintf(table, "%s\t%s\t%.2f %s\t%g %s\n", c.name, detail, figure, c.unit, c.limit, verdict)
		}
	}
	return nil
}

// besidePlink compares whole processes that convert one file to a .bed, on two threads.
func besidePlink(w workload, f fileFormat, flag string) func(*bench) (float64, string, error) {
	return func(b *bench) (float64, string, error) {
		_, path, err := b.file(w, f)
		if err != nil {
			return 0, "", err
		}
		out := filepath.Join(b.dir, "converted")
		ours, err := wallTime(b.program, "convert", path, "--threads", "2", "--out", out+".bed")
		if err != nil {
			return 0, "", err
		}
		theirs, err := wallTime("plink2", flag, strings.TrimSuffix(path, ".pgen"), "--threads", "2", "--make-bed", "--out", out)
		return ours / theirs, fmt.Sprintf("%.3f s against %.3f s", ours, theirs), err
	}
}

func wallTime(program string, args ...string) (float64, error) {
	t, err := median(func() (timing, error) {
		start := time.Now()
		_, err := output(exec.Command(program, args...))
		return timing{seconds: time.Since(start).Seconds()}, err
	})
	return t.seconds, err
}

// widePeak gives the peak memory of one run on a table with a column for each of 660,496 variants.
func widePeak(b *bench) (float64, string, error) {
	t, err := b.load(readWide, tableFormat)
	return float64(t.mebibytes<<20) / 1e9, fmt.Sprintf("%.1f s", t.seconds), err
}

// growth gives the time to read a cohort of ten times the size over that for the base.
func growth(larger workload, f fileFormat) func(*bench) (float64, string, error) {
	return func(b *bench) (float64, string, error) {
		before, err := median(func() (timing, error) { return b.load(readBase, f) })
		if err != nil {
			return 0, "", err
		}
		after, err := median(func() (timing, error) { return b.load(larger, f) })
		return after.seconds / before.seconds, fmt.Sprintf("%.3f s to %.3f s", before.seconds, after.seconds), err
	}
}

// load returns the time that a run spends reading, and its peak memory. The run tests only one variant.
func (b *bench) load(w workload, f fileFormat) (timing, error) {
	stem, path, err := b.file(w, f)
	if err != nil {
		return timing{}, err
	}
	list, out := filepath.Join(b.dir, "first.txt"), filepath.Join(b.dir, "results", "read")
	if err := os.WriteFile(list, []byte("snp1\n"), 0o644); err != nil {
		return timing{}, err
	}
	_, err = output(exec.Command(b.program, "screen", path, "--pheno", stem+".pheno.tsv", "--pheno-name", "gaussian",
		"--extract", list, "--mac", "0", "--threads", "2", "--out", out))
	if err != nil {
		return timing{}, err
	}
	var record struct {
		Seconds struct{ Read float64 }
		Peak    int64 `json:"peak_memory_bytes"`
	}
	text, err := os.ReadFile(out + ".run.json")
	if err == nil {
		err = json.Unmarshal(text, &record)
	}
	return timing{seconds: record.Seconds.Read, mebibytes: record.Peak >> 20}, err
}
