package study

import (
	"strings"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

func TestTypedTextStaysText(t *testing.T) {
	for _, c := range []struct {
		cells  string
		coding Coding
		want   string
	}{
		{"11001 11001 11007 11007 11020 11020", Coding{}, "site=11007 site=11020; its 3 codes are levels"},
		{"7 7 007 007 7 007", Coding{}, "site=007; "},
		{"11001 11001 11007 11007 11020 11020", Coding{Numeric: list("site")}, "site; "},
		{"1.5 2 1.5 2 3 3", Coding{}, "site; is taken as a number"},
	} {
		var warnings string
		s := &Study{Set: &dataset.Set{Matrix: store.Matrix{Samples: 6}}, Rows: design.Sequence(6), coding: c.coding}
		s.warn = func(message string) { warnings += message }
		v, err := s.readCovariate(&column{TextColumn: dataset.TextColumn{Name: "site", Cells: strings.Fields(c.cells), Typed: true}})
		if err != nil {
			t.Fatal(err)
		}
		columns, err := s.expand(v, &Trait{Rows: s.Rows, Levels: map[string][]string{}})
		var names []string
		for _, column := range columns {
			names = append(names, column.Name)
		}
		wantNames, wantWarning, _ := strings.Cut(c.want, "; ")
		if strings.Join(names, " ") != wantNames || !strings.Contains(warnings, wantWarning) || (warnings == "") != (wantWarning == "") {
			t.Errorf("%s: got %v, %v and %q", c.cells, names, err, warnings)
		}
	}
}
