package source

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/input/export"
	"widesel/internal/job/atomicfile"
)

// writePart converts a CSV table to a Parquet file at path, whatever its extension.
func writePart(t *testing.T, path, layout, table string) {
	t.Helper()
	scratch := filepath.Join(t.TempDir(), "part")
	must(t, os.WriteFile(scratch, []byte(table), 0o600))
	set, err := Open(t.Context(), []string{scratch}, dataset.Options{})
	must(t, err)
	var batch atomicfile.Batch
	must(t, export.Stage(t.Context(), &batch, scratch+".parquet", set, export.Options{Layout: layout}))
	must(t, batch.Publish())
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, content(t, scratch+".parquet"), 0o600))
}

func TestAFolderOfSamplesIsOneTable(t *testing.T) {
	inFolder(t, map[string]string{"whole.csv": "IID,x,site,wave\na,0,New York,1\nb,1.5,New York,1\nc,2,New York,12\nd,,,2\n"})
	writePart(t, "set/site=New%20York/wave=1/part-2.snappy.parquet", "samples", "IID,x\na,0\n")
	writePart(t, "set/site=New%20York/wave=1/part-10.snappy.parquet", "samples", "IID,x\nb,1.5\n")
	writePart(t, "set/site=New%20York/wave=12/000000_0", "samples", "IID,x\nc,2\n")
	writePart(t, "set/site=__HIVE_DEFAULT_PARTITION__/wave=2/data_0.parquet", "samples", "IID,x\nd,NA\n")
	for _, name := range []string{"_SUCCESS", ".part-2.parquet", "_metadata", "README"} {
		must(t, os.WriteFile("set/"+name, nil, 0o600))
	}
	if got, want := load(t, dataset.Options{}, "set"), load(t, dataset.Options{}, "whole.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	table, err := ReadTable(t.Context(), "set/", dataset.Options{})
	must(t, err)
	if got := fmt.Sprint(table.Columns[0].Cells, table.Columns[3].Cells); got != "[a b c d] [1 1 12 2]" {
		t.Errorf("as a phenotype file: got %s", got)
	}
	if files := Files([]string{"set"}); !slices.Contains(files, filepath.FromSlash("set/site=New%20York/wave=12/000000_0")) {
		t.Errorf("a part is not protected: %v", files)
	}
}

func TestAFolderOfFeaturesIsOneTable(t *testing.T) {
	inFolder(t, nil)
	writePart(t, "set/chrom=10/0.parquet", "features", "IID,z\na,2\nb,NA\n")
	writePart(t, "set/chrom=2/0.parquet", "features", "IID,x,y\na,0,1\nb,1,1\n")
	const want = "[] [a b]\n{x 2 0  } 0 [0 1]\n{y 2 0  } 0 [1 1]\n{z 10 0  } 0 [2 NaN]\n"
	if got := load(t, dataset.Options{}, "set"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	writePart(t, "set/chrom=X/0.parquet", "features", "IID,w\nb,0\na,1\n")
	refused(t, "their metadata differ in widesel.samples", dataset.Options{}, "set")
}

func TestFoldersThatAreNotOneTable(t *testing.T) {
	for second, want := range map[string]string{
		"IID,z,y\nb,1,1\n":     `column 3 is "x" in the first and "y" in the second`,
		"IID,z,x\nb,1,word\n":  `column "x" has the type int32 in the first and utf8 in the second`,
		"IID,z,x,y\nb,1,1,1\n": "the first has 3 columns and the second 4",
		"IID,z,x\na,1,1\n":     `sample ID "a" is repeated`,
	} {
		inFolder(t, nil)
		writePart(t, "set/1.parquet", "samples", "IID,z,x\na,0,0\n")
		writePart(t, "set/2.parquet", "samples", second)
		refused(t, want, dataset.Options{}, "set")
	}
	for name, want := range map[string]string{"2.parquet": "2.parquet is truncated", "_temporary": "has not finished", "_delta_log": "Delta table"} {
		inFolder(t, map[string]string{name: ""})
		writePart(t, "1.parquet", "samples", "IID,x\na,0\n")
		refused(t, want, dataset.Options{}, ".")
	}
	inFolder(t, map[string]string{"a.csv": "x\n1\n"})
	refused(t, "without Parquet files", dataset.Options{}, ".")
}

func TestAFaultInAFolderNamesItsPart(t *testing.T) {
	inFolder(t, nil)
	writePart(t, "1.parquet", "samples", "IID,x\na,0\nb,1\n")
	writePart(t, "2.parquet", "samples", "IID,x\nc,2\n")
	data := content(t, "2.parquet")
	data[len("PAR1")] ^= 0xff
	must(t, os.WriteFile("2.parquet", data, 0o600))
	if _, err := ReadTable(t.Context(), ".", dataset.Options{}); err == nil || !strings.HasPrefix(err.Error(), `2.parquet: cannot decode column "IID" in rows 1 to 1`) {
		t.Errorf("got %v", err)
	}
}
