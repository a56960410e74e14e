package plink

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/job"
	"widesel/internal/job/atomicfile"
)

func TestSexSurvivesARoundTrip(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"a.fam": "0 a 0 0 1 -9\n0 b 0 0 F -9\n0 c 0 0 -9 -9\n",
		"a.bim": "X v 0 5 A G\n",
		"a.bed": Magic + "\x01\x00",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	set, err := Read(t.Context(), filepath.Join(dir, "a"), dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer set.Close()
	var batch atomicfile.Batch
	if err := Write(&batch, filepath.Join(dir, "b.bed"), set, func(s string) { t.Error(s) }); err != nil {
		t.Fatal(err)
	}
	if err := batch.Publish(); err != nil {
		t.Fatal(err)
	}
	_, columns, err := readFam(filepath.Join(dir, "b.fam"))
	if err != nil || len(columns) != 2 || fmt.Sprint(columns[1].Name, columns[1].Cells) != "SEX[1 2 NA]" {
		t.Errorf("got %v and %v", columns, err)
	}
}

func TestRuns(t *testing.T) {
	const text = "1 a 0 1 A G\n1 b 0 2 A G\n\n10 c 0 1 A G\n \"X\"\td 0 1 A G\n \"X\"\te 0 1 A G\n1 f 0 1 A G"
	for _, size := range []int{1, 20, pieceSize} {
		b, err := parseBim(t.Context(), []byte(text), size, job.Job{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(dataset.Runs(b)); got != "[{1 0 2} {10 2 3} {X 3 5} {1 5 6}]" {
			t.Error(got)
		}
	}
}
