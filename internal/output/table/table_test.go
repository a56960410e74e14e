package table

import (
	"math"
	"strings"
	"testing"
)

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"rs1": "rs1", "": "NA", "-": "-", "-12.5": "-12.5", "a=b": "a=b",
		"=1+1": "'=1+1", "+x": "'+x", "-A1": "'-A1", "@cmd": "'@cmd", " =x": "' =x", "-1-1": "'-1-1",
		"a\tb": "\"a\tb\"", `say "x"`: `"say ""x"""`, "=a\nb": "\"'=a\nb\"",
	} {
		var b strings.Builder
		New(&b, "id", "x").Text(text).Float(math.NaN()).End()
		if b.String() != "id\tx\n"+want+"\tNA\n" {
			t.Errorf("%q was written as %q", text, b.String())
		}
	}
}

func TestNumbers(t *testing.T) {
	var b strings.Builder
	New(&b, "x").Float(1.0 / 3).Float(math.Copysign(0, -1)).Float(-2.5e-300).Int(-4).Flag(true).Float(math.Inf(1)).Float(math.Inf(-1)).End()
	if want := "x\n0.333333333333\t0\t-2.5e-300\t-4\t1\tNA\tNA\n"; b.String() != want {
		t.Errorf("got %q", b.String())
	}
}
