package ingest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/family"
	"widesel/ingest"
	"widesel/screen"
)

func open(t *testing.T, content string) (*ingest.Data, error) {
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ingest.Open(t.Context(), []string{path}, ingest.Settings{})
}

func TestOpen(t *testing.T) {
	data, err := open(t, "id,a,b\n007,1,0.5\nx,0,NA\ny,2,3\n")
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	if n, p := data.Matrix.Dims(); n != 3 || p != 2 || data.Feature(1).ID != "b" || !slices.Equal(data.Samples, []string{"007", "x", "y"}) {
		t.Errorf("read %d × %d, samples %q, second feature %v", n, p, data.Samples, data.Feature(1))
	}
}

func TestBadCellIsAnError(t *testing.T) {
	if _, err := open(t, "id,a,b\nw,1,0.5\nx,0,oops\ny,2,3\n"); err == nil || !strings.Contains(err.Error(), "oops") {
		t.Errorf("got %v", err)
	}
}

func TestTraitOfAColumnOrAFile(t *testing.T) {
	data, err := open(t, "id,y,a,site\np,1,0.5,n\nq,NA,1,s\nr,2,3,s\ns,5,4,n\nt,4,1,s\nu,7,6,n\n")
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	x, trait, err := data.Trait(t.Context(), ingest.TraitSettings{Name: "y", Covariates: []string{"site"}})
	if err != nil || !slices.Equal(trait.Y, []float64{1, 2, 5, 4, 7}) || !slices.Equal(trait.Covariates[0], []float64{0, 1, 0, 1, 0}) {
		t.Fatalf("got %v, %v", trait, err)
	}
	if tests, err := screen.Run(t.Context(), x, trait, screen.Settings{}); err != nil || len(tests) != 1 || data.Feature(tests[0].Feature).ID != "a" {
		t.Errorf("the features tested are %v (%v)", tests, err)
	}
	file := filepath.Join(t.TempDir(), "traits.tsv")
	if err := os.WriteFile(file, []byte("IID\till\nt\tcase\ns\tcontrol\nq\tcontrol\np\tcase\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, _, err := data.Trait(t.Context(), ingest.TraitSettings{File: file, Name: "il"}); err == nil || !strings.Contains(err.Error(), `"ill"`) {
		t.Errorf("a misspelt name gives %v", err)
	}
	if _, trait, err = data.Trait(t.Context(), ingest.TraitSettings{File: file, Name: "ill", Family: family.Binomial}); !slices.Equal(trait.Y, []float64{1, 0, 0, 1}) {
		t.Errorf("got %v, %v", trait, err)
	}
}

func TestListsAndLimitsChooseTheDesign(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"data.csv": "id,y,a,b,c,rare,gappy,bad\n" +
			"p,1,0.5,3,1,0,1.5,1\nq,3,1,1,7,0,NA,oops\nr,2,3,4,2,0,NA,3\ns,5,4,1,8,1,2.5,4\n" +
			"t,4,1,5,2,0,NA,5\nu,7,6,9,8,0,0.5,6\nv,6,2,2,1,0,4,7\nw,9,5,6,8,0,3,8\n",
		"covar.csv":   "IID,age\nw,8\nv,7\nu,1\nt,5\ns,4\nr,3\nq,2\np,6\n",
		"samples.txt": "p\nq\nr\ns\nu\n",
		"a.txt":       "a\n",
		"factors.txt": "b 0\n",
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	data, err := ingest.Open(t.Context(), []string{"data.csv"}, ingest.Settings{Ignore: []string{"bad"}})
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	for want, s := range map[string]ingest.TraitSettings{
		"8 samples, [], a b c rare gappy":                  {},
		"8 samples, [[6 2 3 4 5 1 7 8]], a b c rare gappy": {CovariateFile: "covar.csv"},
		"5 samples, [], a b c rare gappy":                  {KeepFile: "samples.txt"},
		"3 samples, [], a b c gappy":                       {RemoveFile: "samples.txt"},
		"8 samples, [], a":                                 {ExtractFile: "a.txt"},
		"8 samples, [], b c rare gappy":                    {ExcludeFile: "a.txt"},
		"8 samples, [], a c rare gappy":                    {PenaltyFactorFile: "factors.txt"},
		"8 samples, [], a b c gappy":                       {MinAlleleFrequency: 0.1},
		"8 samples, [], a b c rare":                        {MinObserved: 0.9},
	} {
		s.Name = "y"
		design, err := data.Design(t.Context(), s)
		if err != nil {
			t.Fatalf("%+v: %v", s, err)
		}
		tests, err := screen.Run(t.Context(), design.X, design.Trait, screen.Settings{})
		if err != nil {
			t.Fatalf("%+v: %v", s, err)
		}
		got := fmt.Sprintf("%d samples, %v,", len(design.Trait.Y), design.Trait.Covariates)
		for _, test := range tests {
			got += " " + data.Feature(test.Feature).ID
		}
		if got != want {
			t.Errorf("%+v gives %s, want %s", s, got, want)
		}
	}
	for _, s := range []ingest.TraitSettings{{Name: "y", MinObserved: 90}, {Name: "y", MinAlleleFrequency: 5}} {
		if _, err := data.Design(t.Context(), s); err == nil || !strings.Contains(err.Error(), "must be from 0") {
			t.Errorf("%+v gives the error %v", s, err)
		}
	}
}
