package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// callFromR sets the R package, with its writing and reading, beside ncvreg and mfdr. They fit a matrix in memory.
func callFromR(fullPath string) measurer {
	return func(b *bench) (float64, string, error) { return b.callFromR(fullPath) }
}

func (b *bench) callFromR(fullPath string) (float64, string, error) {
	library, err := filepath.Abs(filepath.Join(b.dir, "r"))
	if err == nil {
		err = os.MkdirAll(library, 0o755)
	}
	if err == nil {
		err = b.prepare(small)
	}
	if err == nil {
		_, err = output(exec.Command("R", "CMD", "INSTALL", "--library="+library, filepath.Join("bindings", "r")))
	}
	if err != nil {
		return 0, "", err
	}
	both, err := b.inR(small, "widesel:gaussian:full_path="+fullPath+":library="+library+":program="+b.program, "ncvreg:gaussian")
	switch {
	case err != nil:
		return 0, "", err
	case both[1].skipped:
		return 0, "", skipError("no ncvreg")
	}
	return both[1].seconds / both[0].seconds, fmt.Sprintf("%.3f s against %.2f s; %d and %d at the last step", both[0].seconds, both[1].seconds, both[0].size, both[1].size), nil
}
