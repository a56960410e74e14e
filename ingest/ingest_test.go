package ingest_test

import (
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
