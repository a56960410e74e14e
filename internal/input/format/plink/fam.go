package plink

import (
	"fmt"
	"os"
	"strings"

	"widesel/internal/input/dataset"
)

// phenotypeName is PLINK 2's name for the sixth column of a .fam.
const phenotypeName = "PHENO1"

func readFam(path string) (dataset.Samples, dataset.TextColumn, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return dataset.Samples{}, dataset.TextColumn{}, err
	}
	samples, cells, err := parseFam(text)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return samples, dataset.TextColumn{Name: phenotypeName, Cells: cells, Source: path, Implicit: true}, err
}

func parseFam(text []byte) (samples dataset.Samples, phenotypes []string, err error) {
	number := 0
	var fields []string
	for line := range strings.Lines(string(plainLines(text))) {
		number++
		switch fields = famFields(fields[:0], line); {
		case len(fields) == 0:
			continue
		case len(fields) < 6:
			return samples, nil, fmt.Errorf("line %d has %d fields; expected 6: FID, IID, father, mother, sex and phenotype", number, len(fields))
		case len(phenotypes) == dataset.MaxSamples:
			return samples, nil, fmt.Errorf("more than the limit of %d samples", dataset.MaxSamples)
		}
		samples.FID = append(samples.FID, fields[0])
		samples.IID = append(samples.IID, fields[1])
		phenotypes = append(phenotypes, fields[5])
	}
	if len(phenotypes) == 0 {
		return samples, nil, fmt.Errorf("no samples in its %d lines", number)
	}
	return samples, phenotypes, nil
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
