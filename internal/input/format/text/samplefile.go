package text

import (
	"fmt"
	"strings"

	"widesel/internal/input/dataset"
)

// ReadSampleFile reads the names of --sample-file: a line holds an IID, or an FID and an IID followed
// by anything, as in a .fam. A header such as that of a .psam says which, as do the two of an Oxford .sample.
// An empty path gives no names.
func ReadSampleFile(path string, opt dataset.Options) (dataset.Samples, error) {
	var samples dataset.Samples
	if path == "" {
		return samples, nil
	}
	rows, err := ReadListWith(path, opt)
	if err != nil {
		return samples, err
	}
	return SampleNames(path, rows)
}

// SampleNames returns the names in the rows of such a file.
func SampleNames(path string, rows [][]string) (samples dataset.Samples, err error) {
	hasFID := len(rows) > 0 && len(rows[0]) > 1
	if IsOxford(rows) {
		if len(rows) > 2 {
			return OxfordSamples(path, rows)
		}
		rows = nil
	} else if len(rows) > 0 && dataset.IsIDName(rows[0][0]) {
		hasFID = hasFID && dataset.AlikeNames(rows[0][0], "FID")
		rows = rows[1:]
	}
	if len(rows) == 0 {
		return samples, fmt.Errorf("%s (--sample-file) names no samples", path)
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) || hasFID && len(row) < 2 {
			return samples, fmt.Errorf("%s (--sample-file): sample %d, %.60q, has %d fields; expected an IID on every line, or an FID and an IID on every line",
				path, i+1, strings.Join(row, " "), len(row))
		}
		if hasFID {
			samples.FID, row = append(samples.FID, dataset.CleanID(row[0])), row[1:]
		}
		samples.IID = append(samples.IID, dataset.CleanID(row[0]))
	}
	return samples, nil
}
