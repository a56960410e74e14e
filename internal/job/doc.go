// Package job is what the machine gives a run, and what the run leaves on it: processors, memory, saved
// work and files that appear whole.
//
// A [Job] carries the first three to whatever needs them. Nothing in this wing is global, so two fits in one
// process share none of it.
//
// The wing knows no statistics and no file format, and imports no other wing.
package job
