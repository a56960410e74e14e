package vcf

import (
	"fmt"
	"regexp"
	"slices"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	vt "widesel/internal/testkit/varianttest"
)

var readBCF = vt.Reader(ReadBCF)

// everything prints a set, with every digit of its values.
func everything(set *dataset.Set) string {
	var features []dataset.Feature
	for j := range set.Features.Len() {
		features = append(features, set.Features.At(j))
	}
	return fmt.Sprint(set.Samples, features, vt.Values(set))
}

func TestBCFGivesWhatItsVCFGives(t *testing.T) {
	for _, c := range []struct {
		name, vcf string
		dosage    bool
	}{
		{"small", ".vcf.gz", false}, {"multi", ".vcf.gz", false}, {"x", ".vcf.gz", false},
		{"x", ".vcf.gz", true}, {"dosage", ".vcf.gz", true}, {"fields", ".vcf", true},
	} {
		opt := dataset.Options{Dosage: c.dosage}
		want := everything(read.Must(t, vt.Path(c.name+c.vcf), opt))
		plain := vt.Inflate(t, c.name+".bcf")
		// Without IDX, names are numbered by their lines. The header keeps its length.
		unnumbered := regexp.MustCompile(`,IDX=(\d+)>`).ReplaceAll(plain, []byte(",idx=$1>"))
		for _, data := range [][]byte{vt.Load(t, c.name+".bcf"), plain, bgzipped(t, plain, 100), unnumbered} {
			if got := everything(readBCF.Must(t, vt.Write(t, t.TempDir(), "a", data), opt)); got != want {
				t.Errorf("%s: got\n%.1000s\nwant\n%.1000s", c.name, got, want)
			}
		}
	}
}

// bcfParts returns a stored BCF's header and its records, decompressed.
func bcfParts(t testing.TB, name string) (head, records []byte) {
	plain := vt.Inflate(t, name)
	end := slices.Index(plain[9:], 0) + 10
	return plain[:end], plain[end:]
}

func TestBCFOfSeveralWindows(t *testing.T) {
	head, records := bcfParts(t, "multi.bcf")
	times := bcfWindow/len(records) + 2
	path := vt.Write(t, t.TempDir(), "a", slices.Concat(head, slices.Repeat(records, times)))
	once := readBCF.Must(t, vt.Path("multi.bcf"), none)
	opt := dataset.Options{Wanted: func(f dataset.Feature) bool { return f.ID == once.Features.At(0).ID }}
	one := vt.Values(readBCF.Must(t, vt.Path("multi.bcf"), opt))
	if got := vt.Values(readBCF.Must(t, path, opt)); len(one) == once.Features.Len() || fmt.Sprint(got) != fmt.Sprint(slices.Repeat(one, times)) {
		t.Errorf("got %d columns, want %d times %d", len(got), times, len(one))
	}
}

func TestBCFRefusals(t *testing.T) {
	dir := t.TempDir()
	readBCF.RefusesPrefixes(t, vt.Write(t, dir, "a", nil), "a", vt.Load(t, "small.bcf"))
	head, records := bcfParts(t, "small.bcf")
	changed := func(at int, to byte) []byte {
		data := slices.Concat(head, records)
		data[at] = to
		return data
	}
	for want, data := range map[string][]byte{
		"record 11: the file is truncated": slices.Concat(head, records[:len(records)-1]),
		"header: the file is truncated":    head[:40],
		"holds no variants":                head,
		"not a BCF of version":             changed(3, 4),
		"record 1: it is longer":           changed(len(head)+3, 0x7f),
		"record 1: it is corrupt":          changed(len(head)+8, 99), // no such contig
	} {
		readBCF.Refuses(t, vt.Write(t, dir, "a", data), none, want)
	}
	readBCF.Refuses(t, vt.Path("fields.bcf"), none, "record 6: FORMAT \"GP\" does not start with GT; use --dosage")
}

func FuzzBCF(f *testing.F) {
	f.Add(vt.Inflate(f, "small.bcf"), false)
	f.Add(vt.Inflate(f, "fields.bcf"), true)
	f.Add(vt.Load(f, "x.bcf"), true)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte, dosage bool) {
		_, _ = readBCF.Consistent(t, vt.Write(t, dir, "a", data), dataset.Options{Dosage: dosage})
	})
}

// FuzzBCFRecord reaches the records far more often than FuzzBCF does.
func FuzzBCFRecord(f *testing.F) {
	head, records := bcfParts(f, "fields.bcf")
	header, err := parseBCFHeader(string(head[9:]))
	if err != nil {
		f.Fatal(err)
	}
	for c := (variant.Cursor{Rest: records}); len(c.Rest) > 0; {
		siteSize, cellsSize := c.Uint(4), c.Uint(4)
		f.Add(c.Bytes(siteSize), c.Bytes(cellsSize), true)
	}
	f.Fuzz(func(t *testing.T, site, cells []byte, dosage bool) {
		d := bcfDecoder{parser: newParsers(header.samples, &dataset.Options{Dosage: dosage})[0], header: header}
		var b variant.Batch
		if d.decode(&b, site, cells) == nil && len(b.Columns) != len(b.Features) {
			t.Fatalf("%d columns for %d features", len(b.Columns), len(b.Features))
		}
	})
}
