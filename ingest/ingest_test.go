package ingest_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/ingest"
)

func open(t *testing.T, content string) (*ingest.Data, error) {
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ingest.Open(t.Context(), []string{path}, ingest.Settings{})
}

func TestOpen(t *testing.T) {
	data, err := open(t, "id,a,b\n007,1,0.5\nx,0,NA\ny,2,3\n")
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	if n, p := data.Matrix.Dims(); n != 3 || p != 2 || data.Feature(1).ID != "b" || !slices.Equal(data.Samples, []string{"007", "x", "y"}) {
		t.Errorf("read %d × %d, samples %q, second feature %v", n, p, data.Samples, data.Feature(1))
	}
}

func TestBadCellIsAnError(t *testing.T) {
	if _, err := open(t, "id,a,b\nw,1,0.5\nx,0,oops\ny,2,3\n"); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("got %v", err)
	}
}
