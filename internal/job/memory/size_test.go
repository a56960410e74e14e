package memory

import "testing"

func TestParseSize(t *testing.T) {
	for text, want := range map[string]Size{"8G": 8 << 30, "500m": 500 << 20, "1.5GB": 3 << 29, "2GiB": 2 << 30, "4096": 4 << 30, "1T": 1 << 40,
		"64K": 64 << 10, "": 0, "G": 0, "-1G": 0, "0": 0, "8X": 0, "NaN": 0, "1e30": 0, "8GG": 0} {
		if got, err := ParseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: %d, error %v", text, got, err)
		}
	}
}

func FuzzParseSize(f *testing.F) {
	f.Add("1.5GiB")
	f.Fuzz(func(t *testing.T, text string) {
		if size, err := ParseSize(text); err == nil && size >= 1<<20 {
			if again, err := ParseSize(size.String()); err != nil || again != size&^(1<<20-1) {
				t.Errorf("%q is %d, but %s reads as %d", text, size, size, again)
			}
		}
	})
}
