package solver

import (
	"widesel/internal/engine/design"
	"widesel/internal/job/memory"
)

// leastGrowth is how many features a working set may gain at once, however small it is. A larger one may double.
const leastGrowth = 64

// footprint returns about how many bytes a path takes, with room to grow, once it has fitted some steps and has a
// working set of so many features and bytes.
func footprint(view *design.View, budget *memory.Budget, steps, features int, bytes int64) int64 {
	const vectors = 150        // of the steps ahead, their scan, and the descent
	const coefficientBytes = 7 // for each feature and step: 28, for half of the features at half of the steps
	total := bytes + vectors*8*int64(view.Samples()) + coefficientBytes*int64(steps)*int64(features)
	total += int64(max(leastGrowth, features)) * view.ColumnBytes
	if budget.Streaming() {
		total += int64(3*strongSize(len(view.Features), features)/2) * design.ColumnBytes(true, view.Samples())
	}
	return total
}

// fits reports whether the budget holds the path as it stands, and some further bytes.
func (w *workingSet) fits(further int64) bool {
	return w.budget.Fits(footprint(w.View, w.budget, w.step, len(w.features), w.bytes) + further)
}

// bytesOf returns the memory of a coordinate's column, with its sketch if it may get one.
func (w *workingSet) bytesOf(x *design.Column) int64 {
	if w.hasParts() {
		return x.Bytes() + 4*design.SketchLength
	}
	return x.Bytes()
}
