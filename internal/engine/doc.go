// Package engine is the wing of the numerics. From the bottom up:
//
//   - kernel has the vector loops, and vec the arithmetic on padded vectors.
//   - design is the standardised matrix X as a method sees it: a view, and the [design.Columns] interface.
//   - store implements that for columns in memory or in mapped files.
//   - glm has the [glm.Loss] interface, a loss for each family, and unpenalised fits.
//   - noise is the distribution of a noise feature's score, when that is not normal.
//   - solver computes penalised paths, and stepwise the forward sequence.
//   - accuracy measures how well predictions fit a trait.
//   - tail computes tail probabilities, and resample draws shuffles, folds and bootstrap samples.
//
// The wing knows no file format, name or flag. It may import the job wing and package family. Only vec, design
// and store call kernels, and nothing in the wing imports store.
package engine
