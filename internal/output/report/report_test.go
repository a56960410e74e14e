package report

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"rs1": "rs1", "": "NA", "-": "-", "-12.5": "-12.5", "a=b": "a=b",
		"=1+1": "'=1+1", "+x": "'+x", "-A1": "'-A1", "@cmd": "'@cmd", " =x": "' =x", "-1-1": "'-1-1",
		"a\tb": "\"a\tb\"", `say "x"`: `"say ""x"""`, "=a\nb": "\"'=a\nb\"",
	} {
		var b strings.Builder
		NewTable(&b, "id", "x").Text(text).Float(math.NaN()).End()
		if b.String() != "id\tx\n"+want+"\tNA\n" {
			t.Errorf("%q was written as %q", text, b.String())
		}
	}
}

func TestNumbers(t *testing.T) {
	var b strings.Builder
	NewTable(&b, "x").Float(1.0 / 3).Float(math.Copysign(0, -1)).Float(-2.5e-300).Int(-4).Flag(true).End()
	if want := "x\n0.333333333333\t0\t-2.5e-300\t-4\t1\n"; b.String() != want {
		t.Errorf("got %q", b.String())
	}
}

func TestFileNames(t *testing.T) {
	got := FileNames([]string{"a/b", "a_b", "hdl", "HDL", "../x", "größe (cm)", "", strings.Repeat("é", 200)})
	want := []string{"a_b-2", "a_b", "hdl", "HDL-2", "___x", "größe__cm_", "_", strings.Repeat("é", 50)}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestProgressInABatchLog(t *testing.T) {
	for quiet, want := range map[bool]string{false: "path: 2 of 9\nWarning: odd\n", true: "Warning: odd\n"} {
		var stderr strings.Builder
		c := NewConsole(nil, &stderr, quiet)
		c.Progress("path", 1, 9)
		c.lastShown = c.lastShown.Add(-time.Hour)
		c.Progress("path", 2, 9)
		c.Progress("path", 3, 9)
		c.Warn("odd")
		if stderr.String() != want || string(c.Text()) != "Warning: odd\n" {
			t.Errorf("quiet %v: showed %q, logged %q", quiet, stderr.String(), c.Text())
		}
	}
}
