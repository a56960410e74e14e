package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/ingest"
	"widesel/screen"
)

const backgroundTrait = " --pheno g.pheno.tsv --pheno-name gaussian --no-report"

// backgroundSite has a genome in g.bed, and the variants around its cause in region.txt and region.bed.
func backgroundSite(t *testing.T) site {
	s := newSite(t, "--samples 200 --features 3000 --causal 1 --heritability 0.3 --correlation 0.9 --out g.bed")
	ids := s.variants()
	cause := slices.Index(ids, s.cells("g.truth.tsv", "id")[0])
	s.list("region.txt", ids[max(cause-10, 0):min(cause+10, len(ids))])
	s.run(0, "convert g.bed --extract region.txt --out region.bed")
	return s
}

func (s site) variants() (ids []string) {
	for line := range strings.Lines(s.read("g.bim")) {
		ids = append(ids, strings.Fields(line)[1])
	}
	return ids
}

func (s site) list(name string, entries []string) { s.write(name, strings.Join(entries, "\n")+"\n") }

// table writes the calls of a .bed as PREFIX.csv, without positions, and returns its lines.
func (s site) table(prefix string) []string {
	header, samples := []string{"IID"}, slices.Collect(strings.Lines(s.read(prefix+".fam")))
	for line := range strings.Lines(s.read(prefix + ".bim")) {
		header = append(header, strings.Fields(line)[1])
	}
	lines, calls, size := []string{strings.Join(header, ",")}, s.read(prefix + ".bed")[3:], (len(samples)+3)/4
	for i, sample := range samples {
		cells := []string{strings.Fields(sample)[1]}
		for at := i / 4; at < len(calls); at += size {
			cells = append(cells, [...]string{"2", "NA", "1", "0"}[calls[at]>>(i%4*2)&3])
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	s.list(prefix+".csv", lines)
	return lines
}

// screened runs screen, and returns each variant's p-value and the messages.
func (s site) screened(args string) (p map[string]float64, output string) {
	s.Helper()
	output, p = s.run(0, "screen "+args+backgroundTrait+" --out o"), map[string]float64{}
	values := s.numbers("o.gaussian.assoc.tsv", "p")
	for k, id := range s.cells("o.gaussian.assoc.tsv", "id") {
		p[id] = values[k]
	}
	return p, output
}

// agrees checks that a run has the p-values of another, and returns its messages.
func (s site) agrees(want map[string]float64, args string) string {
	s.Helper()
	got, output := s.screened(args)
	for id, p := range got {
		if !(math.Abs(math.Log(p/want[id])) < 1e-3) {
			s.Errorf("%s: %s has p = %g, want %g", args, id, p, want[id])
			break
		}
	}
	return output
}

func (s site) says(text, want string) {
	s.Helper()
	if !strings.Contains(text, want) {
		s.Errorf("want %q in:\n%s", want, text)
	}
}

func TestBackgroundKeepsARegionsSignal(t *testing.T) {
	s := backgroundSite(t)
	ids := s.variants()
	s.list("first.txt", ids[:1400])
	s.run(0, "convert g.bed --extract first.txt --out first.bed")
	s.run(0, "convert g.bed --exclude first.txt --out second.bed")
	s.run(0, "convert g.bed --out g.parquet")
	lines := s.table("g")
	// A table with the samples in reverse, a stranger, a column of the trait's name and one to ignore.
	lines = append(lines, "nobody"+strings.Repeat(",1", len(ids)))
	slices.Reverse(lines[1:])
	lines[0] += ",gaussian,junk"
	for i := 1; i < len(lines); i++ {
		lines[i] += fmt.Sprintf(",%d,%d", i%7, i%5)
	}
	s.list("reversed.csv", lines)

	for _, flags := range []string{" --pcs 5", " --mixed", " --mixed --pcs 2 --maf 0.2"} {
		want, _ := s.screened("g.bed" + flags)
		for _, data := range []string{
			"g.bed --extract region.txt", "g.parquet --extract region.txt", "g.csv --extract region.txt",
			"region.bed --background first.bed --background second.bed", "region.bed --background reversed.csv --ignore junk",
		} {
			if output := s.agrees(want, data+" --mac 20"+flags); strings.Contains(output, "background") {
				t.Errorf("%s warns:\n%s", data, output)
			}
		}
	}
	want, _ := s.screened("g.bed --pcs 5 --exclude first.txt")
	s.agrees(want, "second.bed --pcs 5 --background g.bed --exclude first.txt")

	// The default --mac goes by the size of the background.
	want, _ = s.screened("g.bed --pcs 5")
	s.screened("region.bed --pcs 5 --background g.bed")
	s.says(s.read("o.log"), "features pass the filters, with a least minor allele count of 20")

	data, err := ingest.Open(t.Context(), []string{filepath.Join(s.dir, "region.bed")}, ingest.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	x, trait, err := data.Trait(t.Context(), ingest.TraitSettings{File: filepath.Join(s.dir, "g.pheno.tsv"), Name: "gaussian",
		MinAlleleCount: 20, Components: 5, BackgroundFiles: []string{filepath.Join(s.dir, "g.bed")}})
	if err != nil {
		t.Fatal(err)
	}
	tests, err := screen.Run(t.Context(), x, trait, screen.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := math.Exp(tests[0].LogP), want[data.Feature(tests[0].Feature).ID]; math.Abs(math.Log(got/want)) > 1e-3 {
		t.Errorf("Go gives p = %g, want %g", got, want)
	}
}

func TestBackgroundWithSexChromosomes(t *testing.T) {
	s := backgroundSite(t)
	s.write("g.bim", strings.ReplaceAll(s.read("g.bim"), "\n2\t", "\nX\t"))
	var fam []string
	for line := range strings.Lines(s.read("g.fam")) {
		fields := strings.Fields(line)
		fields[4] = fmt.Sprint(1 + len(fam)%2)
		fam = append(fam, strings.Join(fields, " "))
	}
	s.list("g.fam", fam)
	s.list("autosomal.txt", s.variants()[:20])
	for _, flags := range []string{"g.bed --pcs 3", "g.bed --mixed"} {
		want, _ := s.screened(flags)
		s.says(s.read("o.log"), "SEX is added")
		s.agrees(want, flags+" --extract autosomal.txt")
	}
}

func TestBackgroundIsNarrowedOnlyByAGenomeWideList(t *testing.T) {
	s := newSite(t, "--samples 200 --features 6000 --causal 1 --correlation 0 --out g.bed")
	ids := s.variants()
	where := func(keep func(j int) bool) (some []string) {
		for j, id := range ids {
			if keep(j) {
				some = append(some, id)
			}
		}
		return some
	}
	want, _ := s.screened("g.bed --pcs 3")
	hits := slices.SortedFunc(slices.Values(where(func(j int) bool { return want[ids[j]] > 0 })), func(a, b string) int { return cmp.Compare(want[a], want[b]) })
	pruned := where(func(j int) bool { return j%8 == 0 })
	for _, c := range []struct {
		file, reason string
		entries      []string
	}{
		{"few.txt", "fewer than 500", where(func(j int) bool { return j%20 == 0 })},
		{"regions.txt", "reaches only", where(func(j int) bool { return j%500 < 100 })},
		{"crowded.txt", "in one hundredth", where(func(j int) bool { return j%8 == 0 || j < 100 })},
		{"hits.txt", "association with this trait", hits[:1500]},
		{"other.top.txt", "top hits from screen", pruned},
	} {
		s.list(c.file, c.entries)
		s.agrees(want, "g.bed --pcs 3 --extract "+c.file)
		s.says(s.read("o.log"), c.reason)
	}

	s.list("pruned.txt", pruned)
	s.run(0, "convert g.bed --extract pruned.txt --out pruned.bed")
	want, _ = s.screened("pruned.bed --pcs 3 --mixed --mac 20")
	s.agrees(want, "g.bed --pcs 3 --mixed --extract pruned.txt")
	s.agrees(want, "pruned.bed --pcs 3 --mixed --mac 20 --extract pruned.txt --background g.bed")
}

func TestBackgroundFaults(t *testing.T) {
	s := backgroundSite(t)
	s.list("one.txt", s.variants()[:20])
	s.run(0, "convert g.bed --extract one.txt --out one.bed")
	s.table("one")
	fam := strings.Split(strings.TrimSpace(s.read("g.fam")), "\n")
	s.list("keep.txt", fam[7:])
	s.run(0, "convert g.bed --keep keep.txt --out fewer.bed")
	s.write("strangers.csv", "id,a,b\nann,0,1\nbob,2,1\n")
	s.write("taken.log", s.read("one.csv"))
	for _, c := range []struct {
		status     int
		args, want string
	}{
		{0, "one.bed --mixed", "only one region of chromosome 1"},
		{0, "g.bed --pcs 2 --background one.bed", "one.bed (--background), which has only one region"},
		{0, "one.csv --pcs 2", "may be one region"},
		{0, "region.bed --pcs 2 --background fewer.bed", "7 samples are not in fewer.bed (--background)"},
		{1, "region.bed --pcs 2 --background strangers.csv", `its IDs are "ann", "bob", and those of DATA are`},
		{1, "region.bed --pcs 2 --background absent.bed", "--background: "},
		{1, "region.bed --pcs 2 --background taken.log --out taken", "taken.log"},
		{2, "region.bed --background g.bed", "--background is for --pcs or --mixed"},
	} {
		s.says(s.run(c.status, "screen "+c.args+backgroundTrait), c.want)
	}
	s.says(s.run(0, "relate g.bed --pcs 1 --extract one.txt"), "only one region of chromosome 1")
}

func TestBackgroundOfSavedWorkGoesByContent(t *testing.T) {
	s := backgroundSite(t)
	s.run(0, "convert g.bed --out copy.bed")
	s.run(0, "convert g.bed --exclude region.txt --out other.bed")
	const lasso = "lasso region.bed --mixed --perm 4 --nlambda 5 --out o" + backgroundTrait
	s.run(0, lasso+" --background g.bed --shard 1/2")
	s.says(s.run(0, lasso+" --background other.bed"), "another fingerprint")
	s.says(s.run(0, lasso), "another fingerprint")
	s.run(0, lasso+" --background copy.bed")
	s.says(s.read("o.log"), "saved unit")
}

func TestLDOfAnExtractedRegionIsNotTakenForRelatives(t *testing.T) {
	s := newSite(t, "--samples 100 --features 12000 --causal 1 --block-size 6000 --correlation 0.9999 --out g.bed")
	s.list("region.txt", s.variants()[:5500])
	s.table("g")
	for _, data := range []string{"g.bed", "g.csv"} {
		if _, output := s.screened(data + " --mac 0 --extract region.txt"); strings.Contains(output, "relatives") {
			t.Error(output)
		}
	}
}
