package console

import (
	"strings"
	"testing"
	"time"
)

func TestProgressInABatchLog(t *testing.T) {
	for quiet, want := range map[bool]string{false: "path: 2 of 9\nWarning: odd\n", true: "Warning: odd\n"} {
		var stderr strings.Builder
		c := New(nil, &stderr, quiet)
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
