// Package run is the wing that carries each command from its parsed flags to its result files.
//
// Each command has a file of its own name. It is a user of the library: assemble gives a design, lasso, mfdr, forward
// or screen fits it, and model and the wing output take the result. The other files are shared:
//
//	run.go        the options, log and run.json of a fit or a prediction
//	analysis.go   the loop over traits, and what becomes of one that fails
//	trait.go      one trait's design, and the checks on it
//	publish.go    a trait's files, which appear together or not at all
//	explain.go    names and flags for the engine's errors
//	units.go      saved work, and its fingerprint
//	resources.go  threads and memory
//	memory.go     how much of that an analysis takes
//	receipt.go    what is saved of a trait that is done
//	crash.go      what is said and kept of a panic
//
// Code belongs here if it orders those steps. Statistics belong in the public packages and the engine, the look of
// a result in output, and flags in cmd/widesel.
//
// The package may import the public packages and every other wing but testkit. Only cmd/widesel imports it.
package run
