package ingest_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"widesel/ingest"
	"widesel/screen"
)

func TestSexAloneDoesNotSelectY(t *testing.T) {
	// Four males, of whom two carry the variant, and four shorter females, who are all called 0/0.
	dir := t.TempDir()
	fam := ""
	for i, height := range []int{180, 182, 182, 180, 160, 162, 161, 161} {
		fam += fmt.Sprintln("0", i, "0 0", 1+i/4, height)
	}
	for name, text := range map[string]string{"a.fam": fam, "a.bim": "Y v 0 5 G A\n", "a.bed": "\x6c\x1b\x01\xf0\xff"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	data, err := ingest.Open(t.Context(), []string{filepath.Join(dir, "a.bed")}, ingest.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	x, trait, err := data.Trait(t.Context(), ingest.TraitSettings{Name: "PHENO1", MinObserved: 1})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(trait.Covariates); got != "[[1 1 1 1 2 2 2 2]]" {
		t.Errorf("the covariates are %s", got)
	}
	tests, err := screen.Run(t.Context(), x, trait, screen.Settings{})
	if err != nil || len(tests) != 1 || !(math.Abs(tests[0].Beta) < 1e-9) {
		t.Errorf("got %v and %v, want a slope of 0", tests, err)
	}
}
