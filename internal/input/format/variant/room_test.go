package variant

import (
	"runtime"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

func TestCheckSize(t *testing.T) {
	if err := CheckSize("a", 1000, 1000, nil); err != nil {
		t.Error(err)
	}
	if err := CheckSize("a", 1, dataset.MaxFeatures+1, nil); err == nil || !strings.Contains(err.Error(), "limit of") {
		t.Error(err)
	}
	if err := CheckSize("a", dataset.MaxSamples, dataset.MaxFeatures, nil); runtime.GOOS == "linux" && (err == nil || !strings.Contains(err.Error(), "--make-bed")) {
		t.Error(err)
	}
}
