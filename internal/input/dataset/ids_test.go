package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestIDColumns(t *testing.T) {
	for _, c := range []struct {
		kind   TableKind
		names  string
		isText bool
		opt    Options
		want   string
	}{
		{DataTable, "x,#fid,IID,id", false, Options{}, "{1 2 []}"},
		{DataTable, "x,#IID", true, Options{}, "{-1 1 []}"},
		{DataTable, "x,Sample_ID", true, Options{}, "{-1 1 []}"},
		{DataTable, "x,z", false, Options{}, "{-1 -1 []}"},
		{DataTable, "x,z", true, Options{}, "{-1 0 []}"},
		{DataTable, "x,z", true, Options{NotIDs: []string{"X"}}, "{-1 -1 []}"},
		{DataTable, ",z", false, Options{}, "{-1 0 []}"},
		{DataTable, "Unnamed: 0,id,z", false, Options{}, "{-1 1 [0]}"},
		{DataTable, "z,__index_level_0__", false, Options{}, "{-1 1 []}"},
		{DataTable, "FID,IID,who", false, Options{IDColumn: "Who"}, "{-1 2 [0 1]}"},
		{DataTable, "x,whom", false, Options{IDColumn: "who"}, `f has no column "who" (--id-column); nearest: "whom"`},
		{PhenotypeTable, "FamID,id", false, Options{}, "{-1 1 []}"},
		{PhenotypeTable, "FID,y", false, Options{}, "{-1 0 []}"},
		{PhenotypeTable, ",y,id", false, Options{}, "{-1 2 [0]}"},
		{PhenotypeTable, "y,IID", false, Options{IDColumn: "who"}, "{-1 1 []}"},
	} {
		names := strings.Split(c.names, ",")
		ids := IDColumns(c.kind, names, c.isText, c.opt)
		err := ids.Settle("f", names, func(int) []string { return []string{"a", "b"} }, c.opt)
		got := fmt.Sprintf("{%d %d %v}", ids.FID, ids.IID, ids.Unused)
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestPair(t *testing.T) {
	samples := func(list string) (s Samples) {
		for name := range strings.SplitSeq(list, ",") {
			if fid, iid, both := strings.Cut(name, " "); both {
				s.FID, name = append(s.FID, fid), iid
			}
			s.IID = append(s.IID, name)
		}
		return s
	}
	for _, c := range [][3]string{
		{"f a,g b", "g b,f a,h c", "{FID and IID [1 0 -1] 2}"},
		{"0 a,0 b", "b b,a a", "{IID [1 0] 2}"},
		{"f a,g b", "f_a,g_b", "{FID_IID [0 1] 2}"},
		{"f_a,g_b", "g b", "{FID_IID [1] 1}"},
		{"1 1,2 1,3 1", "3,1", "{FID [2 0] 2}"},
		{"1 a,2 b", "1,2", "{ [-1 -1] 0}"},
		{"007,8", "7,8,8", "{IID [-1 1 1] 1}"},
	} {
		if got := fmt.Sprint(Pair(samples(c[0]), samples(c[1]))); got != c[2] {
			t.Errorf("%q: got %s", c, got)
		}
	}
}

func TestFindNameAndSuggest(t *testing.T) {
	names := []string{"age", "Age", "HDL", "#IID"}
	for want, j := range map[string]int{"Age": 1, "AGE": -1, "hdl": 2, "iid": 3, "ldl": -1} {
		if got := FindName(names, want); got != j {
			t.Errorf("FindName(%q) = %d", want, got)
		}
	}
	for want, hint := range map[string]string{"hdl2": `; nearest: "HDL"`, "weight": `; the names are "age", "Age", "HDL", "#IID"`} {
		if got := Suggest(slices.Values(names), want); got != hint {
			t.Errorf("Suggest(%q) = %s", want, got)
		}
	}
}

func checkNumber(t *testing.T, cell string) {
	want, err := strconv.ParseFloat(cell, 64)
	got, ok := ParseNumber(cell, '.')
	if strings.Trim(cell, "0123456789+-.eE") != "" || strings.Contains(cell, "_") {
		return
	}
	if ok != (err == nil || math.IsInf(want, 0)) || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Errorf("%q: got %v, %v; strconv has %v, %v", cell, got, ok, want, err)
	}
	if comma, _ := ParseNumber(strings.Replace(cell, ".", ",", 1), ','); ok && comma != got {
		t.Errorf("%q with a comma: got %v", cell, comma)
	}
	if back, _ := ParseNumber(FormatNumber(got), '.'); ok && back != got {
		t.Errorf("%q comes back as %v", cell, back)
	}
}

func TestParseNumberAgreesWithStrconv(t *testing.T) {
	cells := rapid.SliceOfN(rapid.StringMatching(`[-+]?[0-9]{0,17}\.?[0-9]{0,17}(e-?[0-9]{1,3})?`), 50, 50)
	for seed := range 50 {
		for _, cell := range cells.Example(seed) {
			checkNumber(t, cell)
		}
	}
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"-0", ".", "1.", "1.2.3", "9007199254740993", "0.123456789012345", "1e400", "−"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) { checkNumber(t, cell) })
}
