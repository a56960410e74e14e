package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
	"widesel/internal/job/atomicfile"
)

// workload is a simulated cohort.
type workload struct {
	name                                  string
	samples, features, causal, covariates int
	// dense has expression-like values in Arrow, rather than genotypes in a .bed.
	dense bool
	// messy has missing calls and strong linkage, and is fitted with its covariates to four fifths of its samples.
	messy bool
	// siblings is the size of its families, if it has any.
	siblings int
	// rarest, if not 0, is the least allele frequency.
	rarest float64
	// imputed is "bgen" or "pgen" if the genotypes are fitted as dosages in such a file.
	imputed string
}

var (
	small     = workload{name: "small", samples: 1000, features: 20_000, causal: 10, covariates: 2}
	wide      = workload{name: "wide", samples: 313, features: 660_496, causal: 5, covariates: 2} // as the genome scan in Breheny's paper
	cohort    = workload{name: "cohort", samples: 5000, features: 100_000, causal: 50, covariates: 10}
	messy     = workload{name: "messy", samples: 3000, features: 100_000, causal: 30, covariates: 10, messy: true}
	genes     = workload{name: "genes", samples: 536, features: 17_322, causal: 10, covariates: 2, dense: true} // as his TCGA example
	dense     = workload{name: "dense", samples: 1000, features: 100_000, causal: 20, covariates: 2, dense: true}
	biobank   = workload{name: "biobank", samples: 50_000, features: 500_000, causal: 500, covariates: 2}
	polygenic = workload{name: "polygenic", samples: 50_000, features: 100_000, causal: 5000, covariates: 2}
	narrow    = workload{name: "narrow", samples: 2000, features: 1000, causal: 10, covariates: 2} // what leaps can hold
)

func (b *bench) stem(w workload) string { return filepath.Join(b.dir, w.name) }

func (b *bench) data(w workload) string {
	if w.dense {
		return b.stem(w) + ".arrow"
	}
	return b.stem(w) + "." + cmp.Or(w.imputed, "bed")
}

// adjusted returns the covariates that a workload is fitted with.
func (w workload) adjusted() (names []string) {
	if !w.messy {
		return nil
	}
	names = []string{"sex", "age"}
	for len(names) < w.covariates {
		names = append(names, fmt.Sprint("PC", len(names)-1))
	}
	return names
}

// keep returns the file that lists the samples to fit, or "" for all.
func (b *bench) keep(w workload) string {
	if !w.messy {
		return ""
	}
	return b.stem(w) + ".keep"
}

// prepare makes a workload, unless the folder has it.
func (b *bench) prepare(w workload) error {
	stamp, settings := b.data(w)+".made", fmt.Sprintf("%+v", w)
	if made, _ := os.ReadFile(stamp); string(made) == settings {
		return nil
	}
	if err := b.simulate(w); err != nil {
		return err
	}
	return os.WriteFile(stamp, []byte(settings), 0o644)
}

func (b *bench) simulate(w workload) error {
	if w.imputed != "" {
		return b.impute(w)
	}
	args := fmt.Sprintf("simulate --samples %d --features %d --causal %d --covariates %d", w.samples, w.features, w.causal, w.covariates)
	if w.dense {
		args += " --kind gaussian"
	}
	if w.siblings > 0 {
		args += fmt.Sprintf(" --family-size %d --family-share 0.2", w.siblings)
	}
	if w.rarest > 0 {
		args += fmt.Sprint(" --min-frequency ", w.rarest)
	}
	if w.messy {
		args += " --missing-rate 0.02 --correlation 0.98 --block-size 100"
	}
	if _, err := output(exec.Command(b.program, append(strings.Fields(args), "--out", b.data(w))...)); err != nil {
		return err
	}
	if w.dense {
		return b.copyForR(w)
	}
	if !w.messy {
		return nil
	}
	var kept strings.Builder
	for i := 1; i <= w.samples; i++ {
		if i%5 != 0 {
			fmt.Fprintf(&kept, "s%d\n", i)
		}
	}
	return os.WriteFile(b.keep(w), []byte(kept.String()), 0o644)
}

// copyForR writes a dense workload as bare numbers, which R reads without a package.
func (b *bench) copyForR(w workload) error {
	set, err := source.Open(context.Background(), []string{b.data(w)}, dataset.Options{})
	if err != nil {
		return err
	}
	defer set.Close()
	values, narrowed := make([]float64, w.samples), make([]float32, w.samples)
	return atomicfile.Write(b.stem(w)+".f32", func(out io.Writer) (err error) {
		for _, column := range set.Matrix.Columns {
			column.Values(values)
			for i, x := range values {
				narrowed[i] = float32(x)
			}
			err = binary.Write(out, binary.LittleEndian, narrowed)
		}
		return err
	})
}

// copyTrait writes one of a workload's traits as bare numbers, one on a line.
func (b *bench) copyTrait(w workload, name, path string) error {
	text, err := os.ReadFile(b.stem(w) + ".pheno.tsv")
	if err != nil {
		return err
	}
	header, rows, _ := strings.Cut(string(text), "\n")
	column := slices.Index(strings.Fields(header), name)
	var values strings.Builder
	for row := range strings.Lines(rows) {
		fmt.Fprintln(&values, strings.Fields(row)[column])
	}
	return os.WriteFile(path, []byte(values.String()), 0o644)
}
