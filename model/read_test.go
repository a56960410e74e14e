package model

import (
	"bytes"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func released(t testing.TB) string {
	text, err := os.ReadFile("testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestByteOrderMarksAreRead(t *testing.T) {
	for _, e := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM)} {
		text, _ := e.NewEncoder().String(released(t))
		if f, err := parse([]byte(text)); err != nil || !reflect.DeepEqual(f, format1.file) {
			t.Errorf("%v: read %+v, error %v", e, f, err)
		}
	}
}

func TestEachNeededFieldIsNamedIfAbsentOrNull(t *testing.T) {
	text := released(t)
	needed := regexp.MustCompile(`"(format|family|intercept|covariates|features|column|id|beta|fill|centre|factors)":`)
	for _, at := range needed.FindAllStringSubmatchIndex(text, -1) {
		name := text[at[2]:at[3]]
		for _, instead := range []string{`"unknown":`, `"` + name + `": null, "unknown":`} {
			_, err := parse([]byte(text[:at[0]] + instead + text[at[1]:]))
			if err == nil || !strings.HasPrefix(err.Error(), `has no "`+name+`"`) {
				t.Errorf("with %s for %s at byte %d: %v", instead, name, at[0], err)
			}
		}
	}
}

func TestWhatTheDecoderWouldPassOverIsRefused(t *testing.T) {
	for _, c := range []struct{ old, instead, complaint string }{
		{`"centre": 0`, `"center": 0`, `no "centre" in entry 2 of "factors" in entry 1 of "products"`},
		{`, {"id": "smokes", "fill": 0.3, "centre": 0}`, ``, `1 "factors", not 2`},
		{`"factors": [`, `"factors": [{}, `, `3 "factors", not 2`},
		{`"features": [`, `"features": [null, `, `no "id" in entry 1 of "features"`},
		{`"beta": 0.1,`, `"beta": 0.1, "Beta": 7,`, `"beta" twice in entry 1 of "features"`},
		{`"beta": 0.1,`, `"beta": "0.1",`, `line 13: "beta" cannot be this string`},
		{`"effect_allele": "A"`, `"effect_allele": null`, `null for "effect_allele" in entry 1 of "features"`},
		{`"products":`, `"products": null, "unknown":`, `null for "products"`},
		{`41.5`, `NaN`, `line 7: invalid character`},
		{`"gaussian"`, `""`, `no "family"`},
		{`"samples"`, `"levels": {"age": ["old", "young"]}, "samples"`, `no "level" in entry 1 of "covariates"`},
		{`north`, "n\xf6rth", "UTF-8"},
	} {
		if _, err := parse([]byte(strings.Replace(released(t), c.old, c.instead, 1))); err == nil || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("got the error %v, want %q", err, c.complaint)
		}
	}
}

func formatTwo(t testing.TB) string {
	text, err := os.ReadFile("testdata/format2.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDamageToFormat2IsRefused(t *testing.T) {
	for _, c := range []struct{ old, instead, complaint string }{
		{`"offset": "known"`, `"offset": null`, `null for "offset"`},
		{`"strata": "site",`, ``, `does not go with "strata"`},
		{`"stratum": "south"`, `"stratum": "north"`, `repeated`},
		{`"centre": 1.5,`, ``, `no "centre" in entry 1 of "baselines"`},
		{`[0.25, 1]`, `[0.25]`, `do not rise together in entry 1`},
		{`[0.25, 1]`, `[0.25, null]`, `do not rise together in entry 1`},
		{`[2, 4]`, `[4, 2]`, `do not rise together in entry 1`},
		{`"level": "b"`, `"level": "c"`, `feature "arm=b"`},
		{`"arm": ["a", "b"],`, ``, `feature "arm=b"`},
		{`"ties"`, `"transform": "root", "ties"`, `"transform" "root"`},
	} {
		if _, err := parse([]byte(strings.Replace(formatTwo(t), c.old, c.instead, 1))); err == nil || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("got the error %v, want %q", err, c.complaint)
		}
	}
}

// Whatever is read can be written and read again, and then stays as it is.
func FuzzParse(f *testing.F) {
	f.Add([]byte(released(f)))
	f.Add([]byte(formatTwo(f)))
	f.Add([]byte("\xef\xbb\xbf" + `{"format":1,"family":"cox","intercept":0,"covariates":[],"features":[],"levels":{"a":["b"]}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var written [2]bytes.Buffer
		for i := range written {
			read, err := parse(text)
			if err != nil && i == 0 {
				return
			}
			if err != nil || (&Model{read}).Write(&written[i]) != nil {
				t.Fatalf("%v in %s", err, text)
			}
			text = written[i].Bytes()
		}
		if written[0].String() != written[1].String() {
			t.Errorf("%s became %s", &written[0], &written[1])
		}
	})
}
