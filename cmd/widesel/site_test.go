package main

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// site is a folder in which the tests run the program.
type site struct {
	*testing.T
	dir string
}

func newSite(t *testing.T, simulate string) site {
	s := site{t, t.TempDir()}
	s.run(0, "simulate "+simulate)
	return s
}

func (s site) command(args string) *exec.Cmd {
	cmd := exec.Command("widesel", strings.Fields(args)...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "WIDESEL_SAVE_EVERY=2ms")
	return cmd
}

func (s site) run(status int, args string) string { return s.expect(status, s.command(args)) }

func (s site) expect(status int, cmd *exec.Cmd) string {
	s.Helper()
	output, _ := cmd.CombinedOutput()
	if got := cmd.ProcessState.ExitCode(); got != status {
		s.Errorf("%s: exit status %d, want %d\n%s", cmd, got, status, output)
	}
	return string(output)
}

func (s site) glob(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(s.dir, pattern))
	return paths
}

func (s site) read(name string) string {
	s.Helper()
	text, err := os.ReadFile(filepath.Join(s.dir, name))
	if err != nil {
		s.Fatal(err)
	}
	return string(text)
}

func (s site) write(name, text string) {
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600); err != nil {
		s.Fatal(err)
	}
}

// cells returns a column of a table.
func (s site) cells(name, column string) (cells []string) {
	s.Helper()
	reader := csv.NewReader(strings.NewReader(s.read(name)))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	if err != nil || !slices.Contains(rows[0], column) {
		s.Fatalf("%s has no column %s: %v", name, column, err)
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], column)])
	}
	return cells
}

func (s site) numbers(name, column string) (values []float64) {
	s.Helper()
	for _, cell := range s.cells(name, column) {
		x, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			x = math.NaN()
		}
		values = append(values, x)
	}
	return values
}

// formatsSite has one cohort in every format.
func formatsSite(t *testing.T) site {
	s := site{t, t.TempDir()}
	if err := os.CopyFS(s.dir, os.DirFS("testdata/formats")); err != nil {
		t.Fatal(err)
	}
	return s
}
