package study

import (
	"slices"

	"widesel/internal/input/dataset"
)

// Keeps says which samples of one DATA file the lists leave.
func (sel Selection) Keeps(set *dataset.Set) ([]bool, error) {
	keeps := slices.Repeat([]bool{len(sel.Keep) == 0}, set.Matrix.Samples)
	for k, path := range slices.Concat(sel.Keep, sel.Remove) {
		found, err := listSamples(path, set)
		if err != nil {
			return nil, err
		}
		for i, listed := range found.listed {
			if listed {
				keeps[i] = k < len(sel.Keep)
			}
		}
	}
	return keeps, nil
}
