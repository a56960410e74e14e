package model

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// testdata/format1.json is kept as it was released. Never regenerate it.
var format1 = Model{Format: 1, Method: "lasso", Trait: "hdl <mg/dl>", Family: "gaussian", Samples: 120, Intercept: 41.5,
	Covariates: []Covariate{{"age", "", 0.125, 55.2}, {"site", "north", -1.5, 0.25}},
	Features:   []Feature{{Column{"rs1", "1", 12345, "A", "-", 0.62, 0}, 0.1, false}, {Column{ID: "=gene\t2", Fill: 1e9}, -3e-9, true}},
	Products:   []Product{{[2]Factor{{Column{ID: "bmi", Fill: 26}, 26}, {Column{ID: "smokes", Fill: 0.3}, 0}}, 0.02}}}

func TestFormat1Opens(t *testing.T) {
	if m, err := Read("testdata/format1.json"); err != nil || !reflect.DeepEqual(*m, format1) {
		t.Errorf("read %+v, error %v", m, err)
	}
}

func TestWriteAndRead(t *testing.T) {
	var whole bytes.Buffer
	if err := format1.Write(&whole); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "model.json")
	for text, complaint := range map[string]string{
		whole.String(): "", whole.String()[:200]: "not a whole", `{"format": 99, "features": 1}`: "upgrade", `{}`: `no "format"`,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		m, err := Read(path)
		if complaint == "" && (err != nil || !reflect.DeepEqual(*m, format1)) || complaint != "" && (err == nil || !strings.Contains(err.Error(), complaint)) {
			t.Errorf("read %+v with error %v, want %q", m, err, complaint)
		}
	}
}
