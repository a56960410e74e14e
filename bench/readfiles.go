package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
)

// fileFormat is a form in which a cohort can be read.
type fileFormat struct {
	name string
	// suffix follows the cohort's stem in the name of the file.
	suffix string
	// write makes the file from the cohort's .bed. It is nil for that file itself.
	write func(b *bench, stem, path string) error
}

var (
	pgenFormat  = fileFormat{"pgen", ".pgen", exported("--make-pgen")}
	vcfFormat   = fileFormat{"vcf", ".vcf", exported("--export vcf")}
	vcfGzFormat = fileFormat{"vcf-gz", ".vcf.gz", exported("--export vcf bgz")}
	tableFormat = fileFormat{"parquet-samples", ".samples.parquet", converted("samples")}
	rowsFormat  = fileFormat{"parquet", ".parquet", converted("features")}

	fileFormats = []fileFormat{
		{"bed", ".bed", nil},
		pgenFormat, vcfFormat, vcfGzFormat,
		{"bgen", ".bgen", exported("--export bgen-1.3 ref-first bits=8")},
		{"raw", ".raw", exported("--export A")},
		{"traw", ".traw", exported("--export A-transpose")},
		{"csv", ".csv", writeCSV},
		rowsFormat, tableFormat,
		{"parquet-folder", ".parts", writeFolder},
		{"arrow", ".arrow", converted("features")},
		{"arrow-samples", ".samples.arrow", converted("samples")},
	}
)

// file returns the stem of a cohort and its path in a format, and makes them if this run has not.
func (b *bench) file(w workload, f fileFormat) (stem, path string, err error) {
	stem = filepath.Join(b.dir, w.name)
	if path = stem + f.suffix; !b.made[stem] {
		b.made[stem] = true
		_, err = output(exec.Command(b.program, "simulate", "--out", stem+".bed", "--missing-rate", "0.01", "--causal", "1",
			"--samples", strconv.Itoa(w.samples), "--features", strconv.Itoa(w.features)))
	}
	if err == nil && f.write != nil && !b.made[path] {
		err = f.write(b, stem, path)
		b.made[path] = err == nil
	}
	return stem, path, err
}

// exported writes with plink2. If that is not installed, the error is exec.ErrNotFound.
func exported(flags string) func(*bench, string, string) error {
	return func(_ *bench, stem, _ string) error {
		_, err := output(exec.Command("plink2", append(strings.Fields(flags), "--bfile", stem, "--out", stem)...))
		return err
	}
}

func converted(layout string) func(*bench, string, string) error {
	return func(b *bench, stem, path string) error {
		_, err := output(exec.Command(b.program, "convert", stem+".bed", "--layout", layout, "--out", path))
		return err
	}
}

// writeFolder makes a folder of four parts, each of which is the whole cohort.
func writeFolder(b *bench, stem, path string) error {
	err := errors.Join(os.RemoveAll(path), os.Mkdir(path, 0o755))
	for part := 0; part < 4 && err == nil; part++ {
		err = rowsFormat.write(b, stem, filepath.Join(path, fmt.Sprintf("part-%d.parquet", part)))
	}
	return err
}

// writeCSV writes a table with samples in rows.
func writeCSV(_ *bench, stem, path string) error {
	set, err := source.Open(context.Background(), []string{stem + ".bed"}, dataset.Options{})
	if err != nil {
		return err
	}
	defer set.Close()
	header, rows := []byte("IID"), make([][]byte, set.Matrix.Samples)
	values := make([]float64, len(rows))
	for j, column := range set.Matrix.Columns {
		header = append(append(header, ','), set.Features.At(j).ID...)
		column.Values(values)
		for i, x := range values {
			if rows[i] = append(rows[i], ','); x >= 0 { // A missing call is left empty.
				rows[i] = append(rows[i], '0'+byte(x))
			}
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	fmt.Fprintf(w, "%s\n", header)
	for i, row := range rows {
		fmt.Fprintf(w, "%s%s\n", set.Samples.IID[i], row)
	}
	return errors.Join(w.Flush(), file.Close())
}
