package source

import (
	"bytes"
	"context"
	"path/filepath"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/arrowfile"
	"widesel/internal/input/format/columnar"
	"widesel/internal/input/format/parquetfile"
	"widesel/internal/job"
)

// decode reads the bytes of a Parquet or Arrow file as DATA, and touches all of the result.
func decode(ctx context.Context, extension string, data []byte) (err error) {
	var table *columnar.Table
	if data = data[:len(data):len(data)]; extension == ".parquet" {
		table, err = parquetfile.Open(ctx, "file", data)
	} else {
		table, err = arrowfile.Open("file", data)
	}
	if err != nil {
		return err
	}
	return touch(ctx, table)
}

func touch(ctx context.Context, table *columnar.Table) error {
	set, err := columnar.Read(ctx, table, dataset.Options{Job: job.Job{Threads: 1}}, 0)
	if err == nil && set.Matrix.Samples < 1000 {
		show(set)
	}
	return err
}

func samplesOf(t testing.TB, extension string) [][]byte {
	paths, err := filepath.Glob("testdata/*" + extension)
	must(t, err)
	var files [][]byte
	for _, path := range paths {
		files = append(files, content(t, path))
	}
	return files
}

func TestTruncatedFilesAreRefused(t *testing.T) {
	for _, extension := range []string{".parquet", ".arrow"} {
		for _, data := range samplesOf(t, extension) {
			for size := range data {
				if err := decode(t.Context(), extension, data[:size]); err == nil || !strings.HasPrefix(err.Error(), "file is truncated") {
					t.Fatalf("%d of %d bytes: got %v", size, len(data), err)
				}
			}
		}
	}
}

// Neither format has checksums, so a changed byte may go unnoticed. It must not crash or hang the reader.
func TestDamagedFilesGiveMessages(t *testing.T) {
	for _, extension := range []string{".parquet", ".arrow"} {
		for _, data := range samplesOf(t, extension) {
			for at := 0; at < len(data); at += 7 {
				damaged := bytes.Clone(data)
				damaged[at] ^= []byte{0xff, 0x01, 0x70}[at%3]
				if err := decode(t.Context(), extension, damaged); err != nil && !strings.HasPrefix(err.Error(), "file") {
					t.Fatalf("byte %d: %v does not name the file", at, err)
				}
			}
		}
	}
}

func fuzz(f *testing.F, extension string) {
	for _, data := range samplesOf(f, extension) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = decode(t.Context(), extension, data) })
}

func FuzzParquet(f *testing.F) { fuzz(f, ".parquet") }
func FuzzArrow(f *testing.F)   { fuzz(f, ".arrow") }

// FuzzParts stacks two files, as a folder does, under a key of any value.
func FuzzParts(f *testing.F) {
	files := samplesOf(f, ".parquet")
	for i, data := range files {
		f.Add(data, data, "7")
		f.Add(data, files[(i+1)%len(files)], "X")
	}
	f.Fuzz(func(t *testing.T, first, second []byte, key string) {
		var parts []columnar.Part
		for _, data := range [][]byte{first, second} {
			table, err := parquetfile.Open(t.Context(), "file", data[:len(data):len(data)])
			if err != nil {
				return
			}
			parts = append(parts, columnar.Part{Table: table, Keys: []columnar.Key{{Name: "chrom", Value: key}}})
		}
		if table, err := columnar.Stack("folder", parts); err == nil {
			_ = touch(t.Context(), table)
		}
	})
}
