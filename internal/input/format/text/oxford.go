package text

import (
	"fmt"

	"widesel/internal/input/dataset"
)

// IsOxford reports whether the rows of a list start as an Oxford .sample does: with the columns' names,
// and then their types, of which an ID's is 0.
func IsOxford(rows [][]string) bool {
	if len(rows) < 2 || rows[1][0] != "0" {
		return false
	}
	return dataset.AlikeNames(rows[0][0], "ID_1") || dataset.AlikeNames(rows[0][0], "ID")
}

// OxfordSamples returns the names in rows for which IsOxford holds. Of two ID columns, the first is the FID.
func OxfordSamples(path string, rows [][]string) (samples dataset.Samples, err error) {
	labels, types := rows[0], rows[1]
	hasFID := len(labels) > 1 && len(types) > 1 &&
		(dataset.AlikeNames(labels[1], "ID_2") || types[1] == "0" && !dataset.AlikeNames(labels[1], "missing"))
	for i, row := range rows[2:] {
		if len(row) != len(labels) {
			return samples, fmt.Errorf("%s: sample %d, %.60q, has %d fields; expected %d, as in the header", path, i+1, row[0], len(row), len(labels))
		}
		if hasFID {
			samples.FID, row = append(samples.FID, dataset.CleanID(row[0])), row[1:]
		}
		samples.IID = append(samples.IID, dataset.CleanID(row[0]))
	}
	return samples, nil
}

// OxfordColumn returns the cells of a column, or nil unless the rows are an Oxford .sample file that has it.
func OxfordColumn(rows [][]string, name string) (cells []string) {
	if !IsOxford(rows) {
		return nil
	}
	j := dataset.FindName(rows[0], name)
	for _, row := range rows[2:] {
		if j < 0 || j >= len(row) {
			return nil
		}
		cells = append(cells, row[j])
	}
	return cells
}
