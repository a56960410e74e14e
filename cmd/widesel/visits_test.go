package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// visitsSite has people.csv with one row a person, visits.csv with one row a visit in random order, and
// copies.csv, which repeats each person's features for each visit.
func visitsSite(t *testing.T, familySize int) site {
	s, rng := newSite(t, fmt.Sprintf("--samples 120 --features 300 --causal 0 --heritability 0 --family-size %d --out g.bed", familySize)), rand.New(rand.NewPCG(5, 6))
	lines := s.table("g")
	_, names, _ := strings.Cut(lines[0], ",")
	people, copies := []string{lines[0] + ",age"}, []string{"IID," + names + ",age,subject,visit,y"}
	var visits [][]string
	for i, line := range lines[1:] {
		id, calls, _ := strings.Cut(line, ",")
		age, own := 40+rng.IntN(30), rng.NormFloat64()+float64(calls[0]%4)
		people, visits = append(people, fmt.Sprint(line, ",", age)), append(visits, nil)
		for visit := range 1 + i%3 {
			measured := fmt.Sprintf("%s,%d,%.4f", id, visit, own+0.3*float64(visit)+rng.NormFloat64())
			visits[i], copies = append(visits[i], measured), append(copies, fmt.Sprintf("%s-%d,%s,%d,%s", id, visit, calls, age, measured))
		}
	}
	rng.Shuffle(len(visits), func(a, b int) { visits[a], visits[b] = visits[b], visits[a] })
	s.list("people.csv", people)
	s.list("copies.csv", copies)
	s.list("visits.csv", append([]string{"subject,visit,y", "absent,0,1", "absent,1,2"}, slices.Concat(visits...)...))
	return s
}

func TestOneRowAVisitIsTheFitOfRepeatedFeatures(t *testing.T) {
	s := visitsSite(t, 1)
	s.write("out.txt", "s1\ns2\n")
	s.write("outcopies.txt", "s1-0\ns2-0\ns2-1\n")
	const flags = " --pheno-name y --covar-name age,visit --group subject --no-report"
	for command, result := range map[string][2]string{
		"screen --remove":              {"assoc.tsv", "p"},
		"lasso --holdout 0.2 --remove": {"path.tsv", "holdout_error"},
		"forward --pcs 2 --remove":     {"steps.tsv", "deviance"},
	} {
		s.run(0, command+" outcopies.txt copies.csv --out want"+flags)
		if said := s.run(0, command+" out.txt people.csv --pheno visits.csv --out got"+flags); strings.Contains(said, "seem to include relatives") {
			t.Errorf("%s says\n%s", command, said)
		}
		got, want := s.numbers("got.y."+result[0], result[1]), s.numbers("want.y."+result[0], result[1])
		if len(got) == 0 || !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("%s: %s is %v, want %v", command, result[1], got, want)
		}
	}
	s.write("few.txt", "snp1\nsnp2\n")
	s.run(0, "screen g.bed --pheno visits.csv --pheno-name y --group subject --extract few.txt --pcs 2 --background g.bed --out few")
	s.list("g-held.txt", s.cells("g.pheno.tsv", "IID")[:20])
	s.run(0, "lasso g.bed --pheno visits.csv --pheno-name y --covar g.pheno.tsv --covar-name age --group subject --holdout g-held.txt --out held")
}

func TestVisitsThatCannotBeFittedSayWhy(t *testing.T) {
	s := visitsSite(t, 4)
	s.write("more.csv", strings.Replace(s.read("visits.csv"), "visit,y", "when,x", 1))
	const screen = "screen g.bed --pheno visits.csv --out o --no-report "
	s.says(s.run(1, screen+"--pheno-name y"), "--group subject")
	s.says(s.run(1, screen+"--pheno-name y --group visit"), "give each person a group of their own")
	s.says(s.run(1, screen+"--pheno-name y --covar g.pheno.tsv --covar-name age --group family"), "give each person a group of their own")
	s.says(s.run(1, screen+"--pheno-name y --covar more.csv --covar-name x --group subject"), "in one file")
	s.says(s.run(1, screen+"--pheno g.pheno.tsv --pheno-name gaussian --group subject"), "has one value")
	s.says(s.run(0, screen+"--pheno-name y --group subject"), "seem to include relatives")
}

func TestASquareMatrixWithoutNamesFollowsDATA(t *testing.T) {
	s := newSite(t, "--samples 40 --features 100 --causal 2 --family-size 4 --family-share 0.5 --out g.bed")
	var rows []string
	for i := range 40 {
		row := slices.Repeat([]string{"0"}, 40)
		copy(row[i/4*4:], []string{"0.5", "0.5", "0.5", "0.5"})
		row[i] = "1"
		rows = append(rows, strings.Join(row, "\t"))
	}
	s.list("k.cXX.txt", rows)
	const screen = "screen g.bed --pheno g.pheno.tsv --pheno-name gaussian --no-report --tails normal "
	s.run(0, screen+"--grm g.grm.sp --out want")
	s.says(s.run(0, screen+"--grm k.cXX.txt --out got"), "k.cXX.txt.id")
	want := s.numbers("want.gaussian.assoc.tsv", "statistic")
	for j, got := range s.numbers("got.gaussian.assoc.tsv", "statistic") {
		if !(got > 0.9999*want[j] && got < 1.0001*want[j]) {
			t.Fatalf("variant %d has χ² = %g, want %g", j, got, want[j])
		}
	}
	s.list("two.txt", []string{"1 0", "0 1"})
	s.says(s.run(1, screen+"--grm two.txt --out got"), "cannot be paired in order")
}
