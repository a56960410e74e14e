package bgen

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/variant"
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
	if !text.IsOxford(rows) {
		if given != "" {
			return inside, nil
		}
		return inside, fmt.Errorf("%s is not an Oxford .sample file: expected the line ID_1 ID_2 missing, then 0 0 0, then the samples", source)
	}
	if count := len(rows) - 2; count != h.samples {
		return inside, fmt.Errorf("%s names %d samples, but %s has %d: it is truncated or belongs to another file", source, count, path, h.samples)
	}
	return text.OxfordSamples(source, rows)
}
