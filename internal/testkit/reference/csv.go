package reference

import (
	"encoding/csv"
	"os"
	"strconv"
	"testing"
)

// ReadCSV returns the rows of a file that a peer wrote, without its header.
func ReadCSV(t testing.TB, path string) (rows [][]string) {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if rows, err = csv.NewReader(file).ReadAll(); err != nil || len(rows) < 2 {
		t.Fatalf("%s has %d lines: %v", path, len(rows), err)
	}
	return rows[1:]
}

// Numbers parses some cells.
func Numbers(t testing.TB, cells []string) (values []float64) {
	t.Helper()
	for _, cell := range cells {
		x, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, x)
	}
	return values
}

// ReadColumns returns the columns of a file of numbers.
func ReadColumns(t testing.TB, path string) (columns [][]float64) {
	t.Helper()
	for _, row := range ReadCSV(t, path) {
		for j, x := range Numbers(t, row) {
			if j == len(columns) {
				columns = append(columns, nil)
			}
			columns[j] = append(columns[j], x)
		}
	}
	return columns
}
