//go:build unix

package memory

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestMappedFilesTakeFromTheHeapUnderACeiling(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sparse")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, 300<<20); err != nil {
		t.Fatal(err)
	}
	for _, countsFiles := range []bool{false, true} {
		b, err := NewBudget(8<<30, "", Ceiling{Name: "ulimit -x", Limit: 1 << 30, Room: 400 << 20, CountsFiles: countsFiles})
		if err != nil {
			t.Fatal(err)
		}
		first, err := Map(path, b)
		if err != nil {
			t.Fatal(err)
		}
		second, mapErr := Map(path, b)
		if mapErr == nil {
			second.Close()
		}
		for _, err := range []error{mapErr, b.Plan(100<<20, 0)} {
			if refused := err != nil && strings.Contains(err.Error(), "ulimit -x 1048576 is too little"); refused != countsFiles {
				t.Errorf("counting files is %v, and the error %v", countsFiles, err)
			}
		}
		first.Close()
		if err := b.Plan(100<<20, 0); err != nil || !b.Fits(85<<20) || b.Fits(87<<20) || b.Remedy() != "raise ulimit -x" {
			t.Errorf("with no file: %v, %+v, %s", err, b.planned(), b.Remedy())
		}
	}
}
