package variant

import (
	"fmt"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// CheckSize refuses a matrix of too many features, or one that would not fit in memory even at two bits
// a value. These formats compress so well that a file's length says little about that.
func CheckSize(path string, samples, features int) error {
	if features > dataset.MaxFeatures {
		return fmt.Errorf("%s has more than the limit of %d features; filter its variants first", path, dataset.MaxFeatures)
	}
	if need, room := uint64(store.PackedSize(samples))*uint64(features), memoryLimit(); need > room {
		return fmt.Errorf("%s: %d features of %d samples need at least %d MB, but this process can have only %d MB; "+
			"filter the variants, or convert them with plink2 --make-bed: a .bed is read where it lies", path, features, samples, need>>20, room>>20)
	}
	return nil
}
