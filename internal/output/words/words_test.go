package words

import (
	"slices"
	"strings"
	"testing"
)

func TestFileNames(t *testing.T) {
	got := FileNames([]string{"a/b", "a_b", "hdl", "HDL", "../x", "größe (cm)", "", strings.Repeat("é", 200)})
	want := []string{"a_b-2", "a_b", "hdl", "HDL-2", "___x", "größe__cm_", "_", strings.Repeat("é", 50)}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
