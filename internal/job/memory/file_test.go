package memory

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestMapGivesContentAndNoMore(t *testing.T) {
	for _, size := range []int{0, 1, os.Getpagesize(), os.Getpagesize() + 1} {
		path, want := filepath.Join(t.TempDir(), "file"), bytes.Repeat([]byte{7}, size)
		if err := os.WriteFile(path, want, 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := Map(path, nil)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(file.Data, want) || cap(file.Data) != size {
			t.Errorf("size %d: got length %d and capacity %d", size, len(file.Data), cap(file.Data))
		}
		file.Close()
		file.Close()
	}
}

func TestMapAbsent(t *testing.T) {
	if _, err := Map(filepath.Join(t.TempDir(), "absent"), nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
