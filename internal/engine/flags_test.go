package engine

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A Go program has no flags, so advice that names one belongs in package run.
func TestTheNumericsNameNoFlag(t *testing.T) {
	var files []string
	for _, pattern := range []string{"*", "../../family", "../../matrix", "../../lasso", "../../mfdr", "../../forward", "../../screen"} {
		found, _ := filepath.Glob(pattern + "/*.go")
		if len(found) == 0 {
			t.Fatalf("no files in %s", pattern)
		}
		files = append(files, found...)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if flag := regexp.MustCompile(`[ "]--[a-z][a-z-]+`).Find(text); err != nil || flag != nil && !strings.HasSuffix(file, "_test.go") {
			t.Errorf("%s names%s (%v)", file, flag, err)
		}
	}
}
