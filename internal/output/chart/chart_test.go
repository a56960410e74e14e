package chart

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "widesel/internal/testkit/seeded"
)

func TestAnyNumbersDraw(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-1e100, 1e100), rapid.SampledFrom([]float64{0, 1, -1, 1e-300, math.NaN(), math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		scale := func() Scale { return Scale(rapid.IntRange(0, int(Count)).Draw(t, "scale")) }
		c := Chart{X: Axis{Scale: scale()}, Y: Axis{Scale: scale(), Label: rapid.StringMatching(`[<>&"a]*`).Draw(t, "label")}}
		for range rapid.IntRange(0, 3).Draw(t, "layers") {
			n := rapid.IntRange(1, 4).Draw(t, "n")
			values := rapid.SliceOfN(value, n, n)
			c.Add(Layer{Style: Style(rapid.IntRange(0, int(Upright)).Draw(t, "style")), Labels: []string{"</svg>"},
				X: values.Draw(t, "x"), Y: values.Draw(t, "y"), Upper: values.Draw(t, "upper")})
		}
		svg := c.SVG()
		var err error
		for decoder := xml.NewDecoder(strings.NewReader(svg)); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Fatalf("%v in %s", err, svg)
		}
	})
}

func TestCloudMergesOnlyWhatIsHidden(t *testing.T) {
	l := Layer{Style: Cloud, Colour: Blue, X: []float64{1, 0.5}, Y: []float64{1, 0.5}}
	for i := range 100_000 {
		l.X, l.Y = append(l.X, 0), append(l.Y, float64(i)/100_000)
	}
	path := regexp.MustCompile(`d="([^"]*)"[^>]*#1F63B5`).FindStringSubmatch((&Chart{Layers: []Layer{l}}).SVG())
	if path == nil || strings.Count(path[1], "M") != 3 {
		t.Errorf("a column and two dots are drawn as %q", path)
	}
}
