package tail

import (
	"math"
	"testing"
)

func TestAgainstR(t *testing.T) {
	for _, c := range []struct{ x, df, want float64 }{
		// pchisq(x, 1, lower.tail = FALSE, log.p = TRUE), and pf(x, 1, df, ...) likewise
		{1e-06, 0, -0.000798202907019869},
		{0.5, 0, -0.735011129837084},
		{3.84, 0, -2.99486222718003},
		{200, 0, -102.879889024845},
		{1270, 0, -638.79996329993},
		{1300, 0, -653.811618881432},
		{100000, 0, -50005.9822640849},
		{0.01, 5, -0.0787941678396621},
		{4, 1, -1.22021318394407},
		{30, 310, -16.2296319622945},
		{1e+15, 20, -317.166593510164},
		{5000, 1000, -899.468692329257},
		{1200, 500000, -603.051613239612},
		{2000, 500000, -1002.03006383069},
		{1e+15, 3000, -39802.842299365},
	} {
		got := ChiSquare(c.x)
		if c.df > 0 {
			got = F(c.x, c.df)
		} else if x := ChiSquareQuantile(c.want); math.Abs(x/c.x-1) > 1e-9 {
			t.Errorf("the quantile of %g is %.12g, want %g", c.want, x, c.x)
		}
		if !(math.Abs(got/c.want-1) < 1e-7) {
			t.Errorf("x = %g, df = %g: got %.12g, want %.12g", c.x, c.df, got, c.want)
		}
	}
	if ChiSquare(0) != 0 || F(0, 5) != 0 || ChiSquareQuantile(0.1) != 0 || !math.IsInf(ChiSquareQuantile(math.Inf(-1)), 1) {
		t.Error("the ends are wrong")
	}
}
