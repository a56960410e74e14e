package vcf

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	vt "widesel/internal/testkit/varianttest"
)

var dosage = dataset.Options{Dosage: true}

func TestOtherDosages(t *testing.T) {
	for _, c := range []struct{ alt, rest, want string }{
		{"C", "HDS 0.5,0.25 0.75 .", "[[0.75 1.5 NaN]]"},
		{"C", "HDS 0.75,. .,. .,0.5", "[[1.5 NaN NaN]]"},
		{"C", "GT:HDS 0|1:0.75,. 1:0.75,. 1|1", "[[1 1.5 2]]"},
		{"C", "GP 0.25,0.25,0.5 0.25,0.75 0,0,0", "[[1.25 1.5 NaN]]"},
		{"C", "GT:GP 0/1:.,.,. 1:0.25,0.75,. 0/0:0.25,0.25,0", "[[1 1.5 0.5]]"},
		{"C,G", "GP 0,0.5,0,0.25,0.25,0 0.25,0.5,0.25 0,0,0.5,0,0,0.5", "[[0.75 1 1] [0.5 0.5 1]]"},
		{"C,G", "HDS:GP 0,0:0,0,0,0,1,0 . .", "[[1 NaN NaN] [1 NaN NaN]]"},
		// Without a call, HDS or GP shows whose DS is haploid.
		{"C", "DS:HDS 0.75:0.75 0.75:0.5,0.25 0.75", "[[1.5 0.75 0.75]]"},
		{"C", "GP:DS 0.25,0.75:0.75 0.25,0.75,0:0.75 .:.", "[[1.5 0.75 NaN]]"},
		{"C", "GT:DS:HDS .:1.5:1,0.5 ./.:0.5:0.5 0/1:0.5:0.5", "[[1.5 1 0.5]]"},
	} {
		path := vt.Write(t, t.TempDir(), "a.vcf", []byte(header+record(c.alt, c.rest)))
		if got := fmt.Sprint(vt.Values(read.Must(t, path, dosage))); got != c.want {
			t.Errorf("%s: got %s, want %s", c.rest, got, c.want)
		}
	}
}

func TestBadDosages(t *testing.T) {
	for want, line := range map[string]string{
		"an HDS of one or two": record("C", "HDS 0,0 1.5,0 0,0"),
		"found \"0,0,1\"":      record("C", "HDS 0,0 0,0,1 0,0"),
		"bcftools view -M2":    record("C,G", "HDS 0,0 0,0 0,0"),
		"phred-scaled":         record("C", "GT:GP 0/0:0,30,60 . ."),
		"a GP of 6":            record("C,G", "GP 0,1,0,0 . ."),
	} {
		read.Refuses(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(header+line)), dosage, want)
	}
	read.Refuses(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(header+record("C", "HDS 0 0 0"))), none, "use --dosage to read its HDS")
}

func TestUnknownPloidyIsPointedOut(t *testing.T) {
	on := func(chrom, rest string) string { return chrom + record("C", rest)[1:] }
	for text, want := range map[string]string{
		on("chrX", "DS 0 1 2") + on("MT", "DS 0 1 1") + on("1", "DS 0 1 1"): "2 records on X, Y or MT",
		on("23", "DS 0 1 2"):                        "1 records on X, Y or MT",
		on("23", "DS 0 1 2") + on("29", "DS 0 1 2"): "",
		on("PAR1", "DS 0 1 2"):                      "",
		on("X", "DS:HDS 0:0 1:1 2:1,1"):             "",
		on("X", "GT:DS 0:0 1:1 1/1:2"):              "",
	} {
		got := ""
		read.Must(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(header+text)), dataset.Options{Dosage: true, Warn: func(s string) { got = s }})
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: warning %q, want %q", text, got, want)
		}
	}
}

func TestBlocksKeepTheirEnds(t *testing.T) {
	text := header
	for _, site := range []string{"<NON_REF> . . DP=1;END=90", ". . . END=90", "<*> . . END=5", "<DEL> . . END=90", "<*> . . CIEND=90"} {
		text += strings.ReplaceAll("1 5 v A "+site+" GT 0 0 0\n", " ", "\t")
	}
	set := read.Must(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(text)), none)
	for j, want := range []string{"<NON_REF:END=90>", "<*:END=90>", "<*>", "<DEL>", "<*>"} {
		if got := set.Features.At(j).EffectAllele; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOtherBeginnings(t *testing.T) {
	const skippable = "\x5e\x2a\x4d\x18\x02\x00\x00\x00ab"
	text := header + record("C", "GT 0/0 0/1 1/1")
	_, bare, _ := strings.Cut(text, "\n")
	marked := []byte("\ufeff" + text)
	for _, data := range [][]byte{marked, gzipped(marked, nil), []byte(bare), []byte("\ufeff" + bare), slices.Concat([]byte(skippable), zstded(marked))} {
		if got := fmt.Sprint(vt.Values(read.Must(t, vt.Write(t, t.TempDir(), "a", data), none))); got != "[[0 1 2]]" {
			t.Errorf("%q: got %s", data, got)
		}
	}
}

func FuzzDosages(f *testing.F) {
	f.Add("GT:DS:HDS", "1:0.9:0.9\t.:1.5:1,0.5", uint8(0))
	f.Add("HDS", "0.5,.\t0.1,1", uint8(0))
	f.Add("GP", "0,0.5,0,0.25,0.25,0\t0.2,0.8,0", uint8(1))
	f.Fuzz(func(t *testing.T, format, cells string, alt uint8) {
		n := strings.Count(cells, "\t") + 1
		p := newParsers(dataset.Samples{IID: make([]string, n)}, &dosage)[0]
		var b variant.Batch
		if p.parse(&b, "X\t5\tv\tA\t"+[]string{"C", "C,G", "."}[alt%3]+"\t.\t.\t.\t"+strings.ReplaceAll(format, "\t", "")+"\t"+cells) != nil {
			return
		}
		values := make([]float64, n)
		for _, column := range b.Columns {
			column.Values(values)
			if slices.ContainsFunc(values, func(x float64) bool { return x < 0 || x > maxDosage }) {
				t.Fatal(values)
			}
		}
	})
}
