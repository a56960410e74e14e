package pgen

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	vt "widesel/internal/testkit/varianttest"
)

var (
	read = vt.Reader(Read)
	none = dataset.Options{}
)

// stage copies a cohort's .pvar and .psam to dir, beside the given .pgen.
func stage(t testing.TB, dir, cohort string, pgen []byte) string {
	vt.Write(t, dir, "a.pvar", vt.Load(t, cohort+".pvar"))
	vt.Write(t, dir, "a.psam", vt.Load(t, cohort+".psam"))
	return vt.Write(t, dir, "a.pgen", pgen)
}

func TestAgreesWithPlink(t *testing.T) {
	for name, tolerance := range map[string]float64{"calls": 0, "edge": 0, "small": 0, "fixed": 0, "multi": 0, "dosage": 1e-4, "x": 1e-4} {
		t.Run(name, func(t *testing.T) {
			set := read.Must(t, vt.Path(name+".pgen"), none)
			vt.AgreesWithPlink(t, set, strings.Replace(name, "fixed", "small", 1), tolerance)
			if f := set.Features.At(0); f.OtherAllele != "A" || set.Samples.IID[1] != "s2" || (set.Text != nil) != (name == "x") {
				t.Errorf("got %v, %v and %v", f, set.Samples.IID[1], set.Text)
			}
		})
	}
}

// A task may start at any variant, so each must decode without those before it.
func TestVariantsDecodeInAnyOrder(t *testing.T) {
	set := read.Must(t, vt.Path("calls.pgen"), none)
	n, columns := set.Matrix.Samples, set.Matrix.Columns
	x, err := readIndex("calls.pgen", vt.Load(t, "calls.pgen"), shape{samples: n, variants: len(columns)})
	if err != nil {
		t.Fatal(err)
	}
	if forms := slices.Compact(slices.Sorted(slices.Values(x.types))); !bytes.Equal(forms, []byte{0, 1, 2, 3, 4, 6, 7}) {
		t.Errorf("the cohort has only the record types %v", forms)
	}
	clear(columns)
	d := newDecoder(x, n)
	for v := range slices.Backward(columns) {
		if err := d.decode(columns[v:v+1], v); err != nil {
			t.Fatal(err)
		}
	}
	vt.AgreesWithPlink(t, set, "calls", 0)
}

func TestPlink1Files(t *testing.T) {
	dir := t.TempDir()
	bim, fam := vt.Write(t, dir, "a.bim", vt.Load(t, "small.bim")), vt.Write(t, dir, "a.fam", vt.Load(t, "small.fam"))
	path := vt.Write(t, dir, "a.pgen", vt.Load(t, "small.bed"))
	set := read.Must(t, path, none)
	vt.AgreesWithPlink(t, set, "small", 0)
	if files := Files(path); set.Text[0].Name != "PHENO1" || !slices.Contains(files, bim) || !slices.Contains(files, fam) {
		t.Errorf("got %v and %v", set.Text, files)
	}
}

func TestSampleFilesMayMixTabsAndSpaces(t *testing.T) {
	for content, want := range map[string]string{
		"f a\t0\t0\t1\t2\ng b\t0\t0\t1\t1\n":       "[f g] [a b] PHENO1 [2 1]",
		"#FID IID\tsite\nf a\tx\ng b\ty\n":         "[f g] [a b] site [x y]",
		"#IID\tSEX\tsite\na\t1 x\nb\t2\ty\n":       "[] [a b] site [x y]",
		"#IID\tsite\na\tfar north\nb\tfar south\n": "[] [a b] site [far north far south]",
		"f\ta 1\t0\t0\t1\t2\ng\tb 1\t0\t0\t1\t1\n": "[f g] [a 1 b 1] PHENO1 [2 1]",
	} {
		set, err := readPsam(vt.Write(t, t.TempDir(), "a.psam", []byte(content)))
		if err != nil || len(slices.DeleteFunc(slices.Clone(set.Text), dataset.TextColumn.IsSex)) != 1 {
			t.Errorf("%q: got %v, %v", content, set, err)
		} else if got := fmt.Sprintf("%v %v %s %v", set.Samples.FID, set.Samples.IID, set.Text[0].Name, set.Text[0].Cells); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFixedWidthDosages(t *testing.T) {
	dir := t.TempDir()
	vt.Write(t, dir, "a.pvar", []byte("#CHROM ID POS ALT REF\r\n1 v 5 C A\r\n"))
	vt.Write(t, dir, "a.psam", []byte("# a comment\n#IID SID SEX height site\na 0 1 1.5 north\nb 0 2 NA NONE\nc 0 2 2 south"))
	for mode, phases := range map[string]string{"\x03": "", "\x04": "\x00\x00\x00\x00\x00\x80"} {
		data := "\x6c\x1b" + mode + "\x01\x00\x00\x00\x03\x00\x00\x00\xc0\x01" + "\x38" + "\x01\x00\x00\x70\xff\xff" + phases
		set := read.Must(t, vt.Write(t, dir, "a.pgen", []byte(data)), none)
		if got := fmt.Sprint(vt.Values(set), set.Features.At(0)); got != "[[6.103515625e-05 1.75 NaN]] {v 1 5 C A}" {
			t.Error(got)
		}
		if set.Sexes()[1] != dataset.Female || len(set.Text) != 3 || !set.Text[0].Implicit || set.Text[0].Name != "height" || set.Text[1].Cells[2] != "south" || set.Samples.FID != nil {
			t.Error(set.Text, set.Samples)
		}
	}
}

func TestExtensionsAndSeparateIndex(t *testing.T) {
	whole := vt.Load(t, "small.pgen")
	start := binary.LittleEndian.Uint64(whole[12:])
	header := func(mode byte, offset uint64) []byte {
		h := slices.Clone(whole[:start])
		h[2] = mode
		binary.LittleEndian.PutUint64(h[12:], offset)
		return h
	}
	dir := t.TempDir()
	path := stage(t, dir, "small", slices.Concat(header(0x11, start+5), []byte("\x02\x00\x02me"), whole[start:]))
	vt.AgreesWithPlink(t, read.Must(t, path, none), "small", 0)

	vt.Write(t, dir, "a.pgen", slices.Concat([]byte("\x6c\x1b\x20"), whole[start:]))
	read.Refuses(t, path, none, "a.pgen.pgi")
	read.RefusesPrefixes(t, path, "a.pgen.pgi", header(0x30, 3))
	vt.AgreesWithPlink(t, read.Must(t, path, none), "small", 0)
}

func TestSeveralIndexBlocks(t *testing.T) {
	const count = blockVariants + 2
	data := []byte("\x6c\x1b\x10\x02\x00\x01\x00\x01\x00\x00\x00\x44")
	start := uint64(len(data) + 16 + 2*count)
	data = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(data, start), start+blockVariants)
	for _, size := range []int{blockVariants, 2} {
		data = slices.Concat(data, make([]byte, size), bytes.Repeat([]byte{1}, size))
	}
	for v := range count {
		data = append(data, byte(v%3))
	}
	dir := t.TempDir()
	vt.Write(t, dir, "a.pvar", bytes.Repeat([]byte("1 v 5 C A\n"), count))
	vt.Write(t, dir, "a.psam", []byte("#IID\na\n"))
	for v, values := range vt.Values(read.Must(t, vt.Write(t, dir, "a.pgen", data), none)) {
		if values[0] != float64(v%3) {
			t.Fatalf("variant %d is %v", v, values)
		}
	}
}

func TestTruncation(t *testing.T) {
	for _, name := range []string{"small", "fixed", "x"} {
		path := stage(t, t.TempDir(), name, nil)
		read.RefusesPrefixes(t, path, "a.pgen", vt.Load(t, name+".pgen"))
		read.RefusesPrefixes(t, path, "a.pvar", vt.Load(t, name+".pvar"))
		psam := vt.Load(t, name+".psam") // A cut inside the last cell cannot be seen.
		read.RefusesPrefixes(t, path, "a.psam", psam[:bytes.LastIndexByte(psam, '\t')+2])
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ cohort, file, old, new, want string }{
		{"small", ".pgen", "\x6c\x1b", "PK", "not a PLINK 2 .pgen"},
		{"small", ".pgen", "\x1b\x10", "\x1b\x80", "storage mode 0x80"},
		{"small", ".pgen", "\x0b\x00\x00\x00", "\xff\xff\xff\xff", "4294967295 variants, but"},
		{"small", ".pgen", "\x09\x00\x00\x00", "\xff\xff\xff\xff", "4294967295 samples, but"},
		{"small", ".pgen", "\x25\x00\x00\x00\x00\x00\x00\x00", "\xff\xff\xff\xff\xff\xff\xff\x7f", "truncated"},
		{"small", ".pgen", "\x00\x40\x06", "\x02\x40\x06", "variant 1 (rs0): the record is corrupt"},
		{"small", ".pvar", "5000001", "x", `line 3: expected a whole number as POS, found "x"`},
		{"small", ".pvar", "\tALT", "", "no column ALT"},
		{"small", ".psam", "s2\tNA", "s2", `sample 2, "s2", has 2 fields`},
		{"multi", ".pvar", "C,CT\n", "C\n", "variant 1 (rs0): the record is corrupt, or the .pvar"},
		{"dosage", ".pvar", "rs1\tA\tC", "rs1\tA\tC,G", "dosages of a multi-allelic variant"},
	} {
		dir := t.TempDir()
		path := stage(t, dir, c.cohort, vt.Load(t, c.cohort+".pgen"))
		vt.Write(t, dir, "a"+c.file, bytes.Replace(vt.Load(t, c.cohort+c.file), []byte(c.old), []byte(c.new), 1))
		read.Refuses(t, path, none, c.want)
	}
	path := stage(t, t.TempDir(), "small", append(vt.Load(t, "small.pgen"), 0))
	read.Refuses(t, path, none, "1 bytes follow")
	if err := os.Remove(filepath.Join(filepath.Dir(path), "a.psam")); err != nil {
		t.Fatal(err)
	}
	read.Refuses(t, path, none, "a.psam: no such file")
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"small", "fixed", "multi", "dosage", "x", "calls"} {
		f.Add(vt.Load(f, name+".pgen"), vt.Load(f, name+".pvar"), vt.Load(f, name+".psam"))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, pgen, pvar, psam []byte) {
		vt.Write(t, dir, "a.pvar", pvar)
		vt.Write(t, dir, "a.psam", psam)
		_, _ = read.Consistent(t, vt.Write(t, dir, "a.pgen", pgen), none)
	})
}
