package vcf

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"pgregory.net/rapid"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	_ "widesel/internal/testkit/seeded"
	vt "widesel/internal/testkit/varianttest"
)

var (
	read = vt.Reader(Read)
	none = dataset.Options{}
)

const header = "##fileformat=VCFv4.2\n" + fixedColumns + "\tFORMAT\ta\tb\tc\n"

// record returns a line for three samples. Its fields are given parted by spaces.
func record(alt, rest string) string {
	return strings.ReplaceAll("1 5 v A "+alt+" . . . "+rest+"\n", " ", "\t")
}

func gzipped(data, extra []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	w.Extra = extra
	_, _ = w.Write(data)
	w.Close()
	return out.Bytes()
}

func bgzipped(t testing.TB, data []byte, size int) (out []byte) {
	for part := range slices.Chunk(data, size) {
		block := gzipped(part, []byte("BC\x02\x00\x00\x00"))
		binary.LittleEndian.PutUint16(block[16:], uint16(len(block)-1))
		out = append(out, block...)
	}
	stored := vt.Load(t, "small.vcf.gz")
	return append(out, stored[len(stored)-28:]...)
}

func zstded(data []byte) []byte { return zstd.EncodeTo(nil, data) }

func TestAgreesWithPlink(t *testing.T) {
	for name, tolerance := range map[string]float64{"calls": 0, "edge": 0, "small": 0, "multi": 0, "dosage": 1e-4, "x": 1e-4} {
		t.Run(name, func(t *testing.T) {
			plain, dir := vt.Inflate(t, name+".vcf.gz"), t.TempDir()
			crlf := bytes.ReplaceAll(plain, []byte("\n"), []byte("\r\n\r\n"))
			for _, data := range [][]byte{vt.Load(t, name+".vcf.gz"), plain, crlf, gzipped(plain, nil), zstded(plain), bgzipped(t, plain, 500)} {
				set := read.Must(t, vt.Write(t, dir, "a", data), dataset.Options{Dosage: tolerance > 0})
				vt.AgreesWithPlink(t, set, name, tolerance)
				if f := set.Features.At(0); f.OtherAllele != "A" || set.Samples.IID[1] != "s2" {
					t.Errorf("got %v and %v", f, set.Samples.IID[1])
				}
			}
		})
	}
}

func TestRecords(t *testing.T) {
	for _, c := range []struct {
		alt, rest string
		dosage    bool
		want      string
	}{
		{"C", "GT 1 0 .", false, "[[2 0 NaN]]"},
		{"C", "GT:DS ./1:1 1|.:1 |1|0:0.5", false, "[[NaN NaN 1]]"},
		{".", "GT 0/0 ./. 0", false, "[[0 NaN 0]]"},
		{"C,*", "GT:DP 1/2:3 2 0|1", false, "[[1 0 1] [1 2 0]]"},
		{"C", "DS 0.1 . 1e-3", true, "[[0.1 NaN 0.001]]"},
		{"C", "GT:GP:DS 1:.:0.75 0/1:0,1,0 .:.:0.25", true, "[[1.5 1 0.5]]"},
		{"C,G", "GT:DS 1/2:0.9,1.1 2/2:. 0/2:0.1,.", true, "[[0.9 0 0.1] [1.1 2 1]]"},
	} {
		path := vt.Write(t, t.TempDir(), "a.vcf", []byte(header+record(c.alt, c.rest)))
		if got := fmt.Sprint(vt.Values(read.Must(t, path, dataset.Options{Dosage: c.dosage}))); got != c.want {
			t.Errorf("%s: got %s, want %s", c.rest, got, c.want)
		}
	}
}

func TestRecordsWithoutCallsAreMissing(t *testing.T) {
	text := header + record("C", "DP 3 4 5") + record("C,G", ". . . .") + record("C", "GT:DS 0/1:1 0/0:0 1/1:2")
	for _, dosage := range []bool{false, true} {
		set := read.Must(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(text)), dataset.Options{Dosage: dosage})
		if got := fmt.Sprint(vt.Values(set)); got != "[[NaN NaN NaN] [NaN NaN NaN] [NaN NaN NaN] [1 0 2]]" {
			t.Error(got)
		}
	}
}

// Runs of plain cells take a path of their own, which any other cell interrupts.
func TestMixedCells(t *testing.T) {
	counts := map[string]float64{"0/0": 0, "0/1": 1, "1/0": 1, "1/1": 2, "0|1": 1, "1|1": 2, "1": 2, "./.": math.NaN(), "0/1:7": 1}
	cell, dir := rapid.SampledFrom([]string{"0/0", "0/1", "1/0", "1/1", "0|1", "1|1", "1", "./.", "0/1:7"}), t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		forms := rapid.SliceOfN(cell, 1, 4).Draw(r, "forms")
		cells := rapid.SliceOfN(rapid.SampledFrom(forms), 1, 70).Draw(r, "cells")
		text, want := fixedColumns+"\tFORMAT", []float64{}
		for i, c := range cells {
			text, want = fmt.Sprint(text, "\ts", i), append(want, counts[c])
		}
		path := vt.Write(t, dir, "a.vcf", []byte(text+"\n"+record("C", "GT:DP "+strings.Join(cells, " "))))
		if got := vt.Values(read.Must(t, path, none))[0]; fmt.Sprint(got) != fmt.Sprint(want) {
			r.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestRefusals(t *testing.T) {
	good := record("C", "GT 0/0 0/1 1/1")
	for _, c := range []struct {
		text   string
		dosage bool
		want   string
	}{
		{good, false, "no #CHROM line"},
		{header, false, "holds no variants"},
		{fixedColumns + "\n", false, "line 1: no samples"},
		{strings.Replace(header, "\tc", "\ta", 1), false, `samples 1 and 3 are both named "a"`},
		{header + good, true, "leave out --dosage"},
		{header + record("C", "DS 0 1 2"), false, "use --dosage"},
		{header + record("C", "DP 0 1 2"), false, "no GT field in any record"},
		{header + record("C", "DP 0 1 2"), true, "no GT field in any record"},
		{header + good + record("C", "DP:GT 1:0 1:0 1:0"), false, "does not start with GT"},
		{header + good + record("C", "DP 0 1"), false, "found 2"},
		{header + strings.Repeat(good, 30000) + record("C", "GT 0/0 0/1"), false, "line 30003: expected 3 samples, as in the #CHROM line, found 2"},
		{header + record("C,G", "GT 0 0 0 0"), false, "found 4"},
		{header + record("C", "DS 0 0 0 0"), true, "found 4"},
		{header + record("C", "GT 0/0 0/2 0/0"), false, `line 3: sample "b": GT "0/2" names an allele past`},
		{header + record("C", "GT 0/0 0/ 0/0"), false, "expected a GT"},
		{header + record("C", "GT 0/0 0/1/1 0/0"), false, "more than two alleles"},
		{header + record("C", "DS 0 2.5 0"), true, `sample "b": expected a DS from 0 to 2`},
		{header + record("C,G", "DS 0,0 1 0,0"), true, "one DS for each of 2"},
		{header + record(strings.Repeat("C,", 5000)+"G", "GT 0 0 0"), false, "5002 alleles"},
		{header + good + header, false, "line 4: expected 12 columns"},
	} {
		read.Refuses(t, vt.Write(t, t.TempDir(), "a.vcf", []byte(c.text)), dataset.Options{Dosage: c.dosage}, c.want)
	}
}

func TestTruncation(t *testing.T) {
	plain, dir := vt.Inflate(t, "small.vcf.gz"), t.TempDir()
	path := vt.Write(t, dir, "a", nil)
	for _, data := range [][]byte{bgzipped(t, plain, 400), gzipped(plain, nil), zstded(plain)} {
		read.RefusesPrefixes(t, path, "a", data)
	}
	for size := 1; size < len(plain); size++ {
		if plain[size-1] != '\n' { // A cut between two lines cannot be seen.
			read.Refuses(t, vt.Write(t, dir, "a", plain[:size]), none, "truncated")
		}
	}
}

func TestDamagedBgzip(t *testing.T) {
	data := vt.Load(t, "small.vcf.gz")
	for _, fromEnd := range []int{29, 32, 33, 50} { // the last block's size, checksum and data
		damaged := slices.Clone(data)
		damaged[len(data)-fromEnd] ^= 0x40
		read.Refuses(t, vt.Write(t, t.TempDir(), "a", damaged), none, "corrupt")
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, vt.Path("small.vcf.gz"), none); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(vt.Load(f, "small.vcf.gz"), false)
	f.Add(vt.Inflate(f, "small.vcf.gz"), false)
	f.Add(vt.Inflate(f, "x.vcf.gz"), true)
	f.Add([]byte(header+record("C,G", "GT:DS 1/2:0.9,1.1 2:. 0|2:0.1,.")), true)
	f.Add([]byte(header+record("C,G", "GT:DS 1/2:0.9,1.1 2:. 0|2:0.1,.")), false)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte, dosage bool) {
		_, _ = read.Consistent(t, vt.Write(t, dir, "a", data), dataset.Options{Dosage: dosage})
	})
}

// FuzzRecord checks the path for one ALT allele against the general one, and runs that for dosages.
func FuzzRecord(f *testing.F) {
	f.Add("0/0\t0/1\t1/0\t1/1\t0|1\t1|1\t0|0\t1|0\t./.\t1")
	f.Add("0/1:0.9\t1:.\t./.:1e-3")
	f.Fuzz(func(t *testing.T, cells string) {
		p := newParsers(dataset.Samples{IID: make([]string, strings.Count(cells, "\t")+1)}, new(dataset.Options))[0]
		var got [2]string
		for i, alt := range []string{"C", "C,G"} {
			var b variant.Batch
			if p.parse(&b, "1\t5\tv\tA\t"+alt+"\t.\t.\t.\tGT:DS\t"+cells) == nil {
				got[i] = string(b.Columns[0].AppendCodes(nil, len(p.samples)))
			}
		}
		if got[0] != "" && got[0] != got[1] {
			t.Fatalf("%x", got)
		}
		p.opt.Dosage = true
		for _, alt := range []string{"C", "C,G"} {
			_ = p.parse(&variant.Batch{}, "1\t5\tv\tA\t"+alt+"\t.\t.\t.\tGT:DS\t"+cells)
		}
	})
}
