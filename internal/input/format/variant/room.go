package variant

import (
	"fmt"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
)

// CheckSize refuses a matrix of too many features, or one that would fit neither in memory nor in scratch files, even at two
// bits a value. These formats compress so well that a file's length says little about that.
func CheckSize(path string, samples, features int, budget *memory.Budget) error {
	if features > dataset.MaxFeatures {
		return fmt.Errorf("%s has more than the limit of %d features; filter its variants first", path, dataset.MaxFeatures)
	}
	need, room := uint64(store.PackedSize(samples))*uint64(features), memoryLimit(budget.ScratchRoom())
	if need > room {
		return fmt.Errorf("%s: %d features of %d samples need at least %d MB, but this process can have only %d MB of memory and scratch files; "+
			"choose a larger --tmp, filter the variants, or convert them with plink2 --make-bed: a .bed is read where it lies", path, features, samples, need>>20, room>>20)
	}
	return nil
}
