package bgen

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"pgregory.net/rapid"

	"widesel/internal/input/dataset"
	_ "widesel/internal/testkit/seeded"
	vt "widesel/internal/testkit/varianttest"
)

var (
	read = vt.Reader(Read)
	none = dataset.Options{}
	le   = binary.LittleEndian
)

func TestAgreesWithPlink(t *testing.T) {
	for name, tolerance := range map[string]float64{"calls": 0, "small": 0, "dosage": 4e-4, "x": 2e-4} {
		t.Run(name, func(t *testing.T) {
			vt.AgreesWithPlink(t, read.Must(t, vt.Path(name+".bgen"), none), name, tolerance)
		})
	}
}

// file returns a BGEN without sample names, of so many copies of one variant whose alleles are A, B and so on.
func file(n, copies, alleles int, compression uint32, data []byte) []byte {
	out := le.AppendUint32(le.AppendUint32([]byte("\x14\x00\x00\x00\x14\x00\x00\x00"), uint32(copies)), uint32(n))
	out = le.AppendUint32(append(out, "bgen"...), 2<<2|compression)
	r := le.AppendUint16([]byte("\x01\x00v\x01\x00.\x01\x001\x05\x00\x00\x00"), uint16(alleles))
	for k := range alleles {
		r = append(le.AppendUint32(r, 1), byte('A'+k))
	}
	return append(out, bytes.Repeat(append(le.AppendUint32(r, uint32(len(data))), data...), copies)...)
}

// probabilities packs a variant's block.
func probabilities(alleles int, ploidies []byte, phased byte, width int, numbers []int64) []byte {
	out := le.AppendUint16(le.AppendUint32(nil, uint32(len(ploidies))), uint16(alleles))
	packed := make([]byte, (len(numbers)*width+7)/8)
	for bit := range len(numbers) * width {
		packed[bit/8] |= byte(numbers[bit/width] >> (bit % width) & 1 << (bit % 8))
	}
	return slices.Concat(out, []byte{0, 2}, ploidies, []byte{phased, byte(width)}, packed)
}

// outcomes lists, for each set of probabilities that a sample has, the alleles that each one stands for.
func outcomes(alleles int, ploidy, phased byte) [][][]int {
	var single, double, pairs [][]int
	for b := range alleles {
		single, double = append(single, []int{b}), append(double, []int{b, b})
		for a := range b + 1 {
			pairs = append(pairs, []int{a, b})
		}
	}
	return [][][][]int{nil, nil, {double}, {double}, {pairs}, {single, single}}[2*ploidy+phased]
}

func TestAnyDepthPloidyAndAlleles(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		alleles, width, phased := rapid.IntRange(2, 5).Draw(r, "alleles"), rapid.IntRange(1, 32).Draw(r, "bits"), rapid.ByteMax(1).Draw(r, "phased")
		ploidies := rapid.SliceOfN(rapid.SampledFrom([]byte{2, 1, 0x82, 0x81, 0}), 1, 9).Draw(r, "ploidies")
		one, want := int64(1)<<width-1, make([][]float64, alleles)
		var numbers []int64
		for _, about := range ploidies {
			sums := make([]int64, alleles)
			for _, set := range outcomes(alleles, about&3, phased) {
				left := one
				for k, outcome := range set {
					x := left
					if k < len(set)-1 {
						x = rapid.Int64Range(0, left).Draw(r, "probability")
						numbers, left = append(numbers, x), left-x
					}
					for _, allele := range outcome {
						sums[allele] += x
					}
				}
			}
			for k, sum := range sums {
				x := float64(sum) / float64(one)
				if about != 1 && about != 2 {
					x = math.NaN()
				}
				want[k] = append(want[k], x)
			}
		}
		set := read.Must(t, vt.Write(t, dir, "a.bgen", file(len(ploidies), 1, alleles, uncompressed, probabilities(alleles, ploidies, phased, width, numbers))), none)
		if got := vt.Values(set); fmt.Sprint(got) != fmt.Sprint(want[1:]) {
			r.Fatalf("got %v, want %v", got, want[1:])
		}
		if f := set.Features.At(alleles - 2); f != (dataset.Feature{ID: "v", Chrom: "1", Pos: 5, EffectAllele: string(rune('A' + alleles - 1)), OtherAllele: "A"}) {
			r.Fatal(f)
		}
	})
}

var pair = probabilities(2, []byte{2, 2}, 0, 8, []int64{255, 0, 0, 51})

func TestManyVariants(t *testing.T) {
	got := vt.Values(read.Must(t, vt.Write(t, t.TempDir(), "a.bgen", file(2, 2500, 2, uncompressed, pair)), none))
	if len(got) != 2500 || fmt.Sprint(got[2499]) != "[0 1.8]" {
		t.Error(len(got), got[len(got)-1])
	}
}

func TestSampleNames(t *testing.T) {
	dir := t.TempDir()
	path := vt.Write(t, dir, "a.bgen", file(2, 1, 2, uncompressed, pair))
	check := func(path, given, want string) {
		t.Helper()
		s := read.Must(t, path, dataset.Options{SampleFile: given}).Samples
		if got := fmt.Sprint(s.FID[:min(len(s.FID), 2)], s.IID[:min(len(s.IID), 2)]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	check(path, "", "[] []")
	read.RefusesPrefixes(t, path, "a.sample", []byte("ID_1 ID_2 missing\n0 0 0\nf a 0\ng b 0"))
	check(path, "", "[f g] [a b]")
	check(path, vt.Write(t, dir, "one", []byte("ID missing\n0 0\nx 0\ny 0\n")), "[] [x y]")
	check(path, vt.Write(t, dir, "list", []byte("x\ny\n")), "[] [x y]")
	read.Refuses(t, path, dataset.Options{SampleFile: vt.Write(t, dir, "turned", []byte("b\na\n"))}, "the same samples in different orders")
	check(vt.Path("small.bgen"), "", "[] [s1_s1 s2_s2]")
	check(vt.Path("small.bgen"), vt.Path("small.sample"), "[s1 s2] [s1 s2]")
	read.Refuses(t, vt.Path("x.bgen"), dataset.Options{SampleFile: vt.Path("small.sample")}, "names 9 samples, but")
}

func TestPlaceholdersGiveWay(t *testing.T) {
	dir := t.TempDir()
	vt.Write(t, dir, "a.sample", []byte("ID_1 ID_2 missing\n0 0 0\nf a 0\ng b 0"))
	for inside, want := range map[string]string{
		"(anonymous_sample_1) (anonymous_sample_2)": "[a b]",
		"sample_0 sample_1":                         "[a b]",
		"sample_7 sample_3":                         "[sample_7 sample_3]",
		"f_a g_b":                                   "[f_a g_b]",
		"b a":                                       "different orders",
		"g_b f_a":                                   "different orders",
	} {
		h := header{samples: 2, names: strings.Fields(inside)}
		samples, err := h.nameSamples(filepath.Join(dir, "a.bgen"), none)
		if got := fmt.Sprint(samples.IID, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", inside, got, want)
		}
	}
}

func TestSexComesFromTheSampleFile(t *testing.T) {
	dir := t.TempDir()
	vt.Write(t, dir, "a.sample", []byte("ID_1 ID_2 missing sex\n0 0 0 D\nf a 0 2\ng b 0 1"))
	set := read.Must(t, vt.Write(t, dir, "a.bgen", file(2, 1, 2, uncompressed, pair)), dataset.Options{})
	if got := set.Sexes(); !slices.Equal(got, []dataset.Sex{2, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestTruncation(t *testing.T) {
	path := vt.Write(t, t.TempDir(), "a.bgen", nil)
	for _, data := range [][]byte{vt.Load(t, "small.bgen"), vt.Load(t, "x.bgen"), file(2, 2, 2, uncompressed, pair)} {
		read.RefusesPrefixes(t, path, "a.bgen", data)
	}
}

func TestRefusals(t *testing.T) {
	with := func(at int, x uint32) []byte {
		data := vt.Load(t, "small.bgen")
		le.PutUint32(data[at:], x)
		return data
	}
	bomb := zstd.EncodeTo(nil, make([]byte, 1<<22))
	for _, c := range []struct {
		data []byte
		want string
	}{
		{with(16, 1), "not a BGEN"},
		{with(20, 1<<2|1), "layout 1, and only layout 2"},
		{with(8, math.MaxUint32), "more than the limit"},
		{with(8, dataset.MaxFeatures), "variant 12 of 100000000: the file is truncated"},
		{with(8, 10), "follow the 10 variants"},
		{with(12, math.MaxUint32), "4294967295 samples"},
		{with(12, dataset.MaxSamples), "sample names is corrupt"},
		{file(2, 0, 2, uncompressed, nil), "no variants"},
		{file(dataset.MaxSamples, 1, 2, uncompressed, pair), "corrupt"},
		{file(2, 1, 2, zstdCompressed, append(le.AppendUint32(nil, math.MaxUint32), bomb...)), "declares 4294967295 bytes"},
		{file(2, 1, 2, zstdCompressed, append(le.AppendUint32(nil, 16), bomb...)), `variant 1 ("v"): its probabilities are corrupt`},
		{file(1, 1, 2, uncompressed, probabilities(2, []byte{2}, 0, 8, []int64{200, 200})), "sample 1 add up to more than 1"},
		{file(1, 1, 2, uncompressed, probabilities(2, []byte{3}, 0, 8, []int64{0, 0, 0})), "ploidy 3"},
	} {
		read.Refuses(t, vt.Write(t, t.TempDir(), "a.bgen", c.data), none, c.want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(vt.Load(f, "small.bgen"))
	f.Add(vt.Load(f, "x.bgen"))
	f.Add(file(2, 2, 2, uncompressed, pair))
	f.Add(file(2, 1, 3, uncompressed, probabilities(3, []byte{2, 1}, 0, 5, []int64{1, 2, 3, 4, 5, 6, 7})))
	f.Add(file(2, 1, 3, uncompressed, probabilities(3, []byte{2, 0x81}, 1, 32, []int64{1, 2, 3, 4, 0, 0})))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = read.Consistent(t, vt.Write(t, dir, "a.bgen", data), none)
	})
}
