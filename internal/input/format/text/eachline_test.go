package text

import (
	"bufio"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// However the bytes arrive, the lines that are not empty are what lies between line ends.
func FuzzNextLine(f *testing.F) {
	for _, seed := range []string{"a\rb\r", "a\r\nb", "a\r\r\n\nb\rc\n", "\r"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		scanner := bufio.NewScanner(iotest.OneByteReader(strings.NewReader(content)))
		scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
			length, line := nextLine(data, atEOF)
			return length, line, nil
		})
		var got []string
		for scanner.Scan() {
			if scanner.Text() != "" {
				got = append(got, scanner.Text())
			}
		}
		want := strings.FieldsFunc(content, func(r rune) bool { return r == '\r' || r == '\n' })
		if scanner.Err() == nil && !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
