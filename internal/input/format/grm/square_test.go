package grm

import (
	"os"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

// squares are forms of one matrix, each with the names that it gives the samples.
var squares = map[string]struct{ text, names string }{
	"GEMMA":                 {"1\t0.5\t0\n0.5\t1.1\t-0.1\n0\t-0.1\t0.9\n", ""},
	"trailing spaces":       {"1 0.5 0 \r\n0.5 1.1 -0.1 \r\n0 -0.1 0.9 \r\n", ""},
	"GAPIT":                 {"a,1,0.5,0\nb b,0.5,1.1,-0.1\nc,0,-0.1,0.9\n", "a,b b,c"},
	"TASSEL":                {"##Matrix_Type=Centered_IBS\n3\na\t1\t0.5\t0\nb\t0.5\t1.1\t-0.1\nc\t0\t-0.1\t0.9\n", "a,b,c"},
	"write.table":           {"\"a\" \"b\" \"c\"\n\"a\" 1 0.5 0\n\"b\" 0.5 1.1 -0.1\n\"c\" 0 -0.1 0.9\n", "a,b,c"},
	"write.csv, unnamed":    {"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,0.5,0\n\"2\",0.5,1.1,-0.1\n\"3\",0,-0.1,0.9\n", ""},
	"only column names":     {",a,b,c\n1,1,0.5,0\n2,0.5,1.1,-0.1\n3,0,-0.1,0.9\n", "a,b,c"},
	"pandas, unnamed":       {"\t0\t1\t2\n0\t1\t0.5\t0\n1\t0.5\t1.1\t-0.1\n2\t0\t-0.1\t0.9\n", ""},
	"numbers for names":     {"ID;7;8;9\n7;1;0.5;0\n8;0.5;1.1;-0.1\n9;0;-0.1;0.9\n", "7,8,9"},
	"R's X prefix":          {"X1 X2 X3\n1 1 0.5 0\n2 0.5 1.1 -0.1\n3 0 -0.1 0.9\n", "1,2,3"},
	"a header of numbers":   {"7 8 9\n1 0.5 0\n0.5 1.1 -0.1\n0 -0.1 0.9\n", "7,8,9"},
	"rows named by numbers": {"7 1 0.5 0\n8 0.5 1.1 -0.1\n9 0 -0.1 0.9\n", "7,8,9"},
	"a spreadsheet":         {"id, a, b, c,\na, \"1\", 0.5, 0,\nb, 0.5, 1.1, -0.1,\nc, 0, -0.1, 0.9,\n,,,,\n", "a,b,c"},
	"FID and IID":           {"f a 1 0.5 0\nf b 0.5 1.1 -0.1\ng a 0 -0.1 0.9\n", "a,b,a"},
}

func TestEverySquareFormIsTheSameMatrix(t *testing.T) {
	for name, c := range squares {
		m, err := Read(t.Context(), write(t, ".txt", c.text, "")+".txt", dataset.Options{})
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case !slices.Equal(m.Lower, []float32{1, 0.5, 1.1, 0, -0.1, 0.9}), m.Unnamed != (c.names == ""),
			!m.Unnamed && strings.Join(m.Samples.IID, ",") != c.names:
			t.Errorf("%s gives %+v", name, m)
		}
	}
}

func TestAListNamesASquareMatrix(t *testing.T) {
	path := write(t, ".sXX.txt", squares["GEMMA"].text, "") + ".sXX.txt"
	if err := os.WriteFile(path+".id", []byte("f x\nf y\nf z\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if m := mustRead(t, path); m.Unnamed || m.Samples.Label(2) != "f z" || len(Files(path)) != 2 || !IsDense(path) {
		t.Errorf("got %+v", m)
	}
}

func TestFaultsOfASquareMatrixAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "0 lines",
		"0 1\n1 0\n":                          "distances",
		"1 0.5\n0.2 1\n":                      "not symmetric",
		"1 0 0\n0 1\n0 0 1\n":                 "line 2: it has 2 fields",
		"1 NA\nNA 1\n":                        "NaN",
		"a b 1\na c 1\nb c 1\nb d 1\nc d 1\n": "not a relationship matrix",
		"a 1 0\na 0 1\n":                      "both start with",
		"1 0.5 0.1\n0.5 1 0.2\n":              "truncated",
	} {
		path := write(t, ".txt", text, "") + ".txt"
		if _, err := Read(t.Context(), path, dataset.Options{}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzSquare(f *testing.F) {
	for _, c := range squares {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Read(t.Context(), write(t, ".txt", text, "")+".txt", dataset.Options{})
		if err != nil {
			return
		}
		if n := len(m.Samples.IID); len(m.Lower) != n*(n+1)/2 {
			t.Fatalf("%d values for %d samples", len(m.Lower), n)
		}
	})
}
