package page

import (
	"math"
	"testing"
)

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Int(1234567), "1,234,567"}, {Int(-123), "-123"}, {Count(1, "step"), "1 step"},
		{Float(0.09996, 3), "0.100"}, {Float(-3994.2, 3), "-3994"}, {Float(2.5e-7, 2), "2.5e-7"}, {Float(math.NaN(), 2), ""},
		{Float(math.Inf(1), 2), "NA"}, {Percent(math.Inf(1)), ""},
		{P(math.Log(0.05)), "0.050"}, {P(math.Log(3) - 1000*math.Ln10), "3.0e-1000"}, {P(math.Log(9.99) - 1000*math.Ln10), "1.0e-999"},
		{Percent(0.071), "7.1%"}, {Percent(1), "100%"}, {Percent(1e-5), "under 0.1%"}, {Clip(2, "aéb"), "a…"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
