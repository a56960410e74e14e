package genes

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func read(t *testing.T, content string) (*Index, error) {
	path := filepath.Join(t.TempDir(), "genes")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return Read(t.Context(), path, 1)
}

func zipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	fmt.Fprint(w, content)
	w.Close()
	return b.String()
}

// Each has "A;1" from 101 to 200, and B from 1,001 to 2,000, on chromosome 1. A bar stands for a tab.
var layouts = map[string]string{
	"BED":         "track name=x description=\"a b\"\nbrowser position chr1\nchr1|100|200|A;1|0|+|100|200|0|1|100|0\r\nchr1|1e+03|2000|B\n",
	"with spaces": "\ufeffchrom start end name\n1 100 200 A;1\n\n01 1000 2000 B",
	"GTF": "#!genome-build x\n1|h|exon|5|9|.|+|.|gene_id \"early\";\n1|h|gene|101|200|.|+|.|gene_id \"G1\"; level 2; gene_name \"A;1\";\n" +
		"1|h|exon|101|150|.|+|.|gene_id \"G1\";\n1|h|gene|1001|2000|.|-|.|gene_id \"B\";\n",
	"CR":        "1|100|200|A;1\r1|1000|2000|B\r",
	"quoted":    "\"chr1\"|100|200|\"A;1\"\n\"chr1\"|1000|2000|\"B\"\n",
	"row names": "\"chr\" \"start\" \"end\" \"gene\"\n\"7\" \"1\" 100 200 \"A;1\"\n\"8\" \"1\" 1000 2000 \"B\"\n",
	"strands":   "1|100|200|-1|A;1\n1|1000|2000|1|B\n",
	"GRanges":   "seqnames|start|end|width|strand|symbol\n1|100|200|101|*|A;1\n1|1000|2000|1001|+|B\n",
	"GTF with some genes": "1|h|exon|90|200|.|+|.|gene_id \"G1\";\n1|h|gene|101|200|.|+|.|gene_id \"G1\"; gene_name \"A;1\";\n" +
		"1|h|exon|1001|2000|.|+|.|gene_id \"G10\"; gene_name \"B\";\n",
	"quoted GTF": "\"1\"|h|\"gene\"|101|200|.|+|.|\"gene_id \"\"A;1\"\";\"\n1|h|gene|1001|2000|.|+|.|\"gene_id \\\"B\\\";\"\n",
	"GTF of exons": "chr1|r|exon|101|120|.|+|.|gene_id \"A;1\"; transcript_id \"t\";\nchr1|r|exon|1001|2000|.|+|.|gene_id \"B\"; transcript_id \"u\";\n" +
		"chr1|r|CDS|150|200|.|+|0|gene_id \"A;1\"; transcript_id \"t\";\nchr1|r|exon|9001|9100|.|+|.|gene_id \"A;1\"; transcript_id \"copy\";\n",
	"GFF3": "##gff-version 3\nNC_000001.11|R|region|1|9999|.|+|.|ID=c;Name=1\nNC_000001.11|R|gene|101|200|.|+|.|ID=g;Name=A%3B1;note=a b\n" +
		"NC_000001.11|R|ncRNA_gene|1001|2000|.|+|.|ID=B\n##FASTA\n>1\nACGT\n",
}

func TestEveryLayoutGivesTheSameGenes(t *testing.T) {
	for name, content := range layouts {
		content = strings.ReplaceAll(content, "|", "\t")
		for _, bytes := range []string{content, zipped(content)} {
			x, err := read(t, bytes)
			if err != nil {
				t.Fatal(name, err)
			}
			var got string
			for _, l := range [][3]int64{{100, 100, 100}, {101, 101, 101}, {201, 201, 201}, {700, 700, 700}, {150, 1500, 900}} {
				names, distance := x.Nearest("chr1", l[0], l[1], l[2])
				got += fmt.Sprint(names, distance, " ")
			}
			if none, _ := x.Nearest("2", 1, 1, 1); got != "[A;1] 1 [A;1] 0 [A;1] 1 [B] 301 [B A;1] 101 " || none != nil {
				t.Error(name, got, none)
			}
		}
	}
}

func TestFourthColumn(t *testing.T) {
	if _, err := read(t, "1 100 200 +\n"); err == nil || !strings.Contains(err.Error(), "line 1: the fourth column holds a strand") {
		t.Error(err)
	}
	x, _ := read(t, "1 100 200 7157 coding\n")
	if names, _ := x.Nearest("1", 1, 1, 1); fmt.Sprint(names) != "[7157]" {
		t.Error(names)
	}
}

func TestPLINKsNumberForX(t *testing.T) {
	few, all := "chr22 1 2 a\nchrX 1 2 x\n", ""
	for c := range 21 {
		all += fmt.Sprintln(c+1, 1, 2, "a")
	}
	for content, want := range map[string]string{few: "[]", all + few: "[x]"} {
		x, _ := read(t, content)
		if names, _ := x.Nearest("23", 1, 1, 1); fmt.Sprint(names) != want {
			t.Error(names, want)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	const gene = "1\th\tgene\t1\t2\t.\t+\t.\t"
	whole := zipped(strings.Repeat("1 1 2 a\n", 99))
	for content, want := range map[string]string{
		"":                            "names no gene",
		"1\t1\t2\n":                   "line 1: a BED of genes needs",
		"1 1 2 a\n1 9 3 b\n":          "line 2: the end 3 is before",
		"APOE 19 1 2\n1 x 3 b\n":      "line 1: the end 1 is before",
		"1 1 2 a\n1 1,000 2,000 b\n":  `line 2: "1,000" is not a position`,
		gene + "ID=a\n1\th\tge":       "line 2: it has 3 of the 9",
		gene + "note=a\n":             "line 1: the gene has no name",
		whole[:len(whole)-9]:          "truncated",
		"l\x1b\x01\x00\x00\x00\xff\n": "genes",
	} {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", content, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range layouts {
		f.Add(strings.ReplaceAll(content, "|", "\t"))
	}
	f.Fuzz(func(t *testing.T, content string) {
		x, err := read(t, content)
		if err != nil {
			return
		}
		for _, genes := range x.genes {
			for _, g := range genes {
				if g.Name == "" || g.End < g.Start {
					t.Errorf("%+v", g)
				}
			}
		}
	})
}
