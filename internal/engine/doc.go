// Package engine is the wing of the numerics. From the bottom up:
//
//   - kernel has the vector loops, and vec the arithmetic on padded vectors. linear has threaded dense algebra.
//   - design is the standardised matrix X as a method sees it: a view, and the [design.Columns] interface.
//   - store implements that for columns in memory or in mapped files.
//   - glm has the [glm.Loss] interface, a loss for each family, and unpenalised fits.
//   - noise is the distribution of a noise feature's score, when that is not normal.
//   - setup makes a trait ready for any method: its null model, mixed model, tails, draws and saved work.
//   - solver computes penalised paths, and stepwise the forward sequence.
//   - kinship whitens a view for a mixed model, and structure finds principal components and relatives.
//   - accuracy measures how well predictions fit a trait.
//   - tail computes tail probabilities, and resample draws shuffles, folds and bootstrap samples.
//
// The wing knows no file format, name or flag. It may import the job wing and package family. Likelihoods and
// solvers call no kernel themselves, and nothing in the wing imports store.
package engine
