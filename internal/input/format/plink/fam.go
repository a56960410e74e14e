package plink

import (
	"fmt"
	"os"
	"strings"

	"widesel/internal/input/dataset"
)

// phenotypeName is PLINK 2's name for the sixth column of a .fam.
const phenotypeName = "PHENO1"

// pedigree is what is read of a .fam.
type pedigree struct {
	dataset.Samples
	sexes, phenotypes []string
}

// readFam returns the samples, and the columns PHENO1 and SEX.
func readFam(path string) (dataset.Samples, []dataset.TextColumn, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return dataset.Samples{}, nil, err
	}
	fam, err := parseFam(text)
	if err != nil {
		return dataset.Samples{}, nil, fmt.Errorf("%s: %w", path, err)
	}
	columns := []dataset.TextColumn{{Name: phenotypeName, Cells: fam.phenotypes, Source: path, Implicit: true}}
	return fam.Samples, dataset.AppendSex(columns, fam.sexes, path), nil
}

func parseFam(text []byte) (fam pedigree, err error) {
	number := 0
	var fields []string
	for line := range strings.Lines(string(plainLines(text))) {
		number++
		switch fields = famFields(fields[:0], line); {
		case len(fields) == 0:
			continue
		case len(fields) < 6:
			return fam, fmt.Errorf("line %d has %d fields; expected 6: FID, IID, father, mother, sex and phenotype", number, len(fields))
		case len(fam.IID) == dataset.MaxSamples:
			return fam, fmt.Errorf("more than the limit of %d samples", dataset.MaxSamples)
		}
		fam.FID = append(fam.FID, fields[0])
		fam.IID = append(fam.IID, fields[1])
		fam.sexes = append(fam.sexes, fields[4])
		fam.phenotypes = append(fam.phenotypes, fields[5])
	}
	if len(fam.IID) == 0 {
		return fam, fmt.Errorf("no samples in its %d lines", number)
	}
	return fam, nil
}

// famFields appends the fields of line to dst. A quoted field may hold spaces, as R writes them.
func famFields(dst []string, line string) []string {
	for {
		line = strings.TrimLeftFunc(line, isSeparator)
		if line == "" {
			return dst
		}
		var field string
		if inside, rest, closed := strings.Cut(line[1:], `"`); line[0] == '"' && closed && (rest == "" || rest[0] <= ' ') {
			field, line = inside, rest
		} else {
			field, line = nextField(line)
		}
		dst = append(dst, field)
	}
}

func isSeparator(r rune) bool { return r <= ' ' }
