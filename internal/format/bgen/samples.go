package bgen

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"widesel/internal/dataset"
	"widesel/internal/format/text"
	"widesel/internal/format/variant"
)

var errNames = errors.New("its block of sample names is corrupt; copy or download it again")

// parseNames reads the block of n sample names.
func parseNames(c variant.Cursor, n int) ([]string, error) {
	c.Uint(4) // the block's size, which some writers miscount
	if c.Uint(4) != int64(n) || len(c.Rest) < 2*n {
		return nil, errNames
	}
	var own variant.Names
	names := make([]string, n)
	for i := range names {
		names[i] = own.Own(dataset.CleanID(c.Text(2)))
	}
	if c.Short {
		return nil, errNames
	}
	return names, nil
}

// nameSamples returns the names for the file at path. given is --sample-file, or "".
func (h *header) nameSamples(path, given string) (dataset.Samples, error) {
	inside, source := dataset.Samples{IID: h.names}, given
	if given == "" {
		source = samplePath(path)
		if _, err := os.Stat(source); h.names != nil || errors.Is(err, fs.ErrNotExist) {
			return inside, nil
		}
	}
	rows, err := text.ReadList(source)
	if err != nil {
		return inside, err
	}
	// The second line gives each column's type, which is 0 for an ID.
	if len(rows) < 2 || rows[1][0] != "0" || !dataset.AlikeNames(rows[0][0], "ID_1") && !dataset.AlikeNames(rows[0][0], "ID") {
		if given != "" {
			return inside, nil
		}
		return inside, fmt.Errorf("%s is not an Oxford .sample file: expected the line ID_1 ID_2 missing, then 0 0 0, then the samples", source)
	}
	labels, types, rows := rows[0], rows[1], rows[2:]
	if len(rows) != h.samples {
		return inside, fmt.Errorf("%s names %d samples, but %s has %d: it is truncated or belongs to another file", source, len(rows), path, h.samples)
	}
	hasFID := len(labels) > 1 && len(types) > 1 && types[1] == "0" && !dataset.AlikeNames(labels[1], "missing")
	var samples dataset.Samples
	for i, row := range rows {
		if len(row) != len(labels) {
			return inside, fmt.Errorf("%s: sample %d, %.60q, has %d fields; expected %d, as in the header", source, i+1, row[0], len(row), len(labels))
		}
		if hasFID {
			samples.FID, row = append(samples.FID, dataset.CleanID(row[0])), row[1:]
		}
		samples.IID = append(samples.IID, dataset.CleanID(row[0]))
	}
	return samples, nil
}
