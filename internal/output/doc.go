// Package output is the wing that presents results to people and to programs. It has no code of its own.
//
//	results  a method's result as tables, a summary, a report and its part of run.json
//	table    tab-separated text
//	page     the HTML report's layout, and its numbers
//	chart    the report's plots
//	console  the log, warnings and progress
//	words    counts and names in messages
//
// Code belongs here if it decides what is said of a result, or how that looks. It is given finished values:
// it fits nothing, makes no pass over the matrix, and opens no file.
//
// The wing may import the public packages, and the wings engine, input and job. It never imports run.
package output
