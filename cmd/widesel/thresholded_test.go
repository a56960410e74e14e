package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// Three generations descend from a few sires, and 300 variants leave a cutoff over most of their relationships.
func TestGRMTakesWhatRelateWritesOfCloseFamilies(t *testing.T) {
	const size, variants, sires = 80, 300, 3
	s, rng := site{t, t.TempDir()}, rand.New(rand.NewPCG(1, 1))
	parents := make([][variants][2]int, size)
	for i := range parents {
		for j := range variants {
			parents[i][j] = [2]int{rng.IntN(2), rng.IntN(2)}
		}
	}
	var table strings.Builder
	table.WriteString("IID,y")
	for j := range variants {
		fmt.Fprint(&table, ",v", j)
	}
	for generation := range 3 {
		children := make([][variants][2]int, size)
		for i := range children {
			sire, dam := i/5%sires, sires+i/5
			fmt.Fprintf(&table, "\ns%d-%d,%g", generation, i, float64(sire)+rng.NormFloat64())
			for j := range variants {
				children[i][j] = [2]int{parents[sire][j][rng.IntN(2)], parents[dam][j][rng.IntN(2)]}
				fmt.Fprint(&table, ",", children[i][j][0]+children[i][j][1])
			}
		}
		rng.Shuffle(size, func(a, b int) { children[a], children[b] = children[b], children[a] })
		parents = children
	}
	s.write("d.csv", table.String()+"\n")
	s.write("region.txt", "v1\nv2\n")
	s.run(0, "relate d.csv --ignore y --pcs 0 --out k")

	const data = " d.csv --pheno-name y --no-report "
	s.run(0, "screen"+data+"--mixed --out dense")
	for args, want := range map[string]string{
		"screen --out sparse":                       "measured again from the features",
		"screen --extract region.txt --out region":  "do not show the same relatives",
		"lasso --cv 2 --nlambda 5 --out validation": "measured again from the features",
	} {
		if said := s.run(0, args+data+"--grm k.grm.sp"); !strings.Contains(said, want) || strings.Contains(said, "widesel relate") {
			t.Errorf("%s says\n%s", args, said)
		}
	}
	dense := s.numbers("dense.y.assoc.tsv", "p")
	for j, p := range s.numbers("sparse.y.assoc.tsv", "p") {
		if !(p > 0.999*dense[j] && p < 1.001*dense[j]) {
			t.Fatalf("variant %d has p = %g, and under --mixed %g", j, p, dense[j])
		}
	}
}
