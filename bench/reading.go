package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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

func readingFigures() []figure {
	const peerUnit, peerLimit = "× plink2", 2
	all := []figure{
		{name: "read-vcf", unit: peerUnit, most: peerLimit, measure: besidePlink(readFeatures, vcfFormat, "--vcf")},
		{name: "read-vcf-gz", unit: peerUnit, most: peerLimit, measure: besidePlink(readFeatures, vcfGzFormat, "--vcf")},
		{name: "read-pgen", unit: peerUnit, most: peerLimit, measure: besidePlink(readCohort, pgenFormat, "--pfile")},
		{name: "read-wide-parquet", unit: "GB", most: 3, measure: widePeak},
	}
	const growthLimit = 15 // ten, with room for caches and noise
	for _, f := range fileFormats {
		all = append(all,
			figure{name: "read-10x-features-" + f.name, unit: "× the time", most: growthLimit, measure: growth(readFeatures, f)},
			figure{name: "read-10x-samples-" + f.name, unit: "× the time", most: growthLimit, measure: growth(readSamples, f)})
	}
	return all
}

// besidePlink compares whole processes that convert one file to a .bed, on two threads.
func besidePlink(w workload, f fileFormat, flag string) measurer {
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
func growth(larger workload, f fileFormat) measurer {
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
	record, err := readRecord(out)
	return timing{seconds: record.Seconds.Read, mebibytes: record.Peak >> 20}, err
}
