package study

import (
	"slices"

	"widesel/internal/input/dataset"
)

// Keeps says which samples of one DATA file the lists leave.
func (l Lists) Keeps(set *dataset.Set) ([]bool, error) {
	keeps := slices.Repeat([]bool{len(l.Keep) == 0}, set.Matrix.Samples)
	for k, path := range slices.Concat(l.Keep, l.Remove) {
		lines, err := l.lines(path)
		if err != nil {
			return nil, err
		}
		found, err := listSamples(path, lines, set)
		if err != nil {
			return nil, err
		}
		for i, listed := range found.listed {
			if listed {
				keeps[i] = k < len(l.Keep)
			}
		}
	}
	return keeps, nil
}
