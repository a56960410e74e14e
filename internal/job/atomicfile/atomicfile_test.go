package atomicfile

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(content string, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return errors.Join(err, failure)
	}
}

func expect(t *testing.T, folder string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	got := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		must(t, err)
		got[entry.Name()] = string(content)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("new/a", text("old", nil)))
	failure := errors.New("failure")
	if err := Write("new/a", text("half", failure)); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	func() {
		defer func() { _ = recover() }()
		_ = Write("new/a", func(io.Writer) error { panic(failure) })
	}()
	expect(t, "new", map[string]string{"a": "old"})
}

func TestBatchAppearsTogether(t *testing.T) {
	t.Chdir(t.TempDir())
	var batch Batch
	must(t, batch.Add("a", text("1", nil)))
	batch.Discard()
	expect(t, ".", nil)
	must(t, batch.Add("a", text("1", nil)))
	must(t, batch.Add("b", text("2", nil)))
	if _, err := os.Stat("a"); err == nil {
		t.Error("a appeared before it was published")
	}
	must(t, batch.Publish())
	batch.Discard()
	expect(t, ".", map[string]string{"a": "1", "b": "2"})
}

func TestErrorsNameTheOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("folder/file", text("", nil)))
	for _, path := range []string{"folder", "folder/file/inside"} {
		if err := Write(path, text("", nil)); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+":") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestProtect(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("in", text("", nil)))
	must(t, Write("other", text("", nil)))
	must(t, os.Link("in", "link"))
	for output, refused := range map[string]bool{"in": true, "./in": true, "link": true, "other": false, "absent": false} {
		if err := Protect([]string{"", "in"}, output); (err != nil) != refused {
			t.Errorf("%s: got %v", output, err)
		}
	}
}
