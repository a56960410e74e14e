package variant

import (
	"slices"

	"widesel/internal/job/memory"
)

// FeatureBytes is about the heap that a variant's names take, with its place in a batch.
const FeatureBytes = 112

// Collection is the batches of a file whose length is not known until it ends.
type Collection struct {
	Path    string
	Samples int
	Budget  *memory.Budget

	batches  []Batch
	features int
}

// Add takes the next batches. Once their names outgrow the budget it only counts them, for the refusal.
func (c *Collection) Add(batches []Batch) error {
	for _, b := range batches {
		if c.features += len(b.Features); len(b.Features) > 0 {
			if len(b.Features) < cap(b.Features)/2 { // most were not wanted
				b.Features, b.Columns = slices.Clone(b.Features), slices.Clone(b.Columns)
			}
			c.batches = append(c.batches, b)
		}
	}
	if !c.Budget.Holds(FeatureBytes * int64(c.features)) {
		c.batches = nil
	}
	return CheckSize(c.Path, c.Samples, c.features, c.Budget)
}

// Batches returns them all, or the budget's refusal.
func (c *Collection) Batches() ([]Batch, error) {
	return c.batches, Admit(c.Samples, c.features, c.Budget)
}

// Admit reserves the memory of a file's names, or refuses it.
func Admit(samples, features int, budget *memory.Budget) error {
	return budget.Admit(memory.Input{Samples: samples, Features: features, Heap: FeatureBytes * int64(features), Decoded: true})
}
