// Package input is the wing that turns files into columns and traits, and writes them out again.
//
//   - format has a package for each file format.
//   - source recognises DATA files, and joins several into one.
//   - dataset is what they are read into: a matrix with the names of its samples and features.
//   - study matches traits, covariates and lists to those samples.
//   - ploidy knows which variants lie on X, Y and MT, and who has how many copies of them.
//   - match finds a model's features in other data.
//   - export writes a dataset, and simulate makes one.
//
// The wing fits nothing. It may import the job wing, package family, and of the engine only store, design and resample.
package input
