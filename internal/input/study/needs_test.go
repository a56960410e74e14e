package study

import (
	"os"
	"testing"

	"widesel/internal/input/dataset"
)

func TestOnlyWhatIsSurelyLeftOutIsPassedOver(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"in": "a b\ntwo words\nrs1:1:5:A:G\ndup#7\ngone\nPC2\n", "out": "gone\na z\n"} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var opt dataset.Options
	sel := Selection{Extract: []string{"in"}, Exclude: []string{"out"}, Ignore: []string{"PC{1:2}", "age"}}
	if _, err := sel.Prepare(&opt, []string{"HDL", "age"}); err != nil {
		t.Fatal(err)
	}
	for f, want := range map[dataset.Feature]bool{
		{ID: "a"}: true, {ID: "two words"}: true, {ID: "dup"}: true, {ID: "hdl"}: true, {ID: "age"}: true, {ID: "PHENO1"}: true,
		{ID: "rs1", Chrom: "1", Pos: 5, OtherAllele: "A", EffectAllele: "G"}: true,
		{ID: "rs1", Chrom: "1", Pos: 5, OtherAllele: "A", EffectAllele: "T"}: false,
		{ID: "gone"}: false, {ID: "PC2"}: false, {ID: "other"}: false,
	} {
		if opt.Decodes(f) != want {
			t.Errorf("%v: want %t", f, want)
		}
	}
}
