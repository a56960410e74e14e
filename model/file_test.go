package model

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// testdata/format1.json is kept as it was released. Never regenerate it.
var format1 = &Model{file{Format: 1, Method: "lasso", Trait: "hdl <mg/dl>", Family: "gaussian", Samples: 120, Intercept: 41.5,
	Covariates: []covariate{{"age", "", 0.125, 55.2, false}, {"site", "north", -1.5, 0.25, false}},
	Features:   []feature{{column{"rs1", "1", 12345, "A", "-", 0.62, 0, false, indicator{}}, 0.1, false}, {column{ID: "=gene\t2", Fill: 1e9}, -3e-9, true}},
	Products:   []product{{[2]factor{{column{ID: "bmi", Fill: 26}, 26}, {column{ID: "smokes", Fill: 0.3}, 0}}, 0.02}}}}

func TestFormat1Opens(t *testing.T) {
	if m, err := ReadFile("testdata/format1.json"); err != nil || !reflect.DeepEqual(m, format1) {
		t.Errorf("read %+v, error %v", m, err)
	}
}

// testdata/format2.json is kept as it was first written. Never regenerate it.
func TestFormat2Predicts(t *testing.T) {
	m, err := ReadFile("testdata/format2.json")
	if err != nil {
		t.Fatal(err)
	}
	data := filepath.Join(t.TempDir(), "new.csv")
	if err := os.WriteFile(data, []byte("id,x,arm,site,known\nann,1,b,north,0\nbob,2,a,south,1\ncy,0,z,west,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := m.PredictFiles(t.Context(), []string{data}, PredictSettings{Times: []float64{0, 2, 4}})
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%.4g %.4g %v", p.Link, p.Survival, p.Median)
	if want := "[1.5 2 0.25] [[1 1 NaN] [0.7788 0.1923 NaN] [0.3679 0.1923 NaN]] [4 1 NaN]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWriteAndRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.json")
	if err := format1.WriteFile(path); err != nil {
		t.Fatal(err)
	}
	if m, err := ReadFile(path); err != nil || !reflect.DeepEqual(m, format1) {
		t.Errorf("read %+v, error %v", m, err)
	}
}

func TestBadFilesAreRefused(t *testing.T) {
	var whole bytes.Buffer
	if err := format1.Write(&whole); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "model.json")
	for complaint, text := range map[string]string{
		"not a whole":    whole.String()[:200],
		"upgrade":        `{"format": 99, "features": 1}`,
		`no "format"`:    `{}`,
		`family "gamma"`: `{"format": 1, "features": [], "family": "gamma"}`,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("got the error %v, want %q", err, complaint)
		}
	}
}
