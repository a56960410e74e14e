package run

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"

	"widesel/internal/job/work"
	"widesel/internal/output/results"
)

// receipt takes the place of a trait's units once its files are written, so that neither memory nor the folder of saved work
// grows with the traits that are done. A resumed run goes by it only if nothing that made those files has changed, nor they.
type receipt struct {
	// Given is the analysis's digestOfCommand, and Written the digestOfFiles of the results.
	Given, Written [sha256.Size]byte
	Record         results.SavedRecord
	Warnings       []string
	Summary        string
}

const receiptKey = "receipt"

// digestOfCommand covers what a trait's files depend on, beyond its fingerprint.
func (a *analysis) digestOfCommand() [sha256.Size]byte {
	settings := maps.Clone(a.Settings)
	for _, flag := range []string{"threads", "memory", "tmp", "shard", "quiet"} {
		delete(settings, flag)
	}
	return sha256.Sum256(fmt.Append(nil, Version(), a.Out, settings, digestOfFiles(a.study.Inputs)))
}

// digestOfFiles changes when any of some files does.
func digestOfFiles(paths []string) [sha256.Size]byte {
	var states []byte
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			states = fmt.Appendln(states, path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return sha256.Sum256(states)
}

// leaveReceipt is for a trait that has just been published, with the warnings of its fit and its summary.
func (t *trait) leaveReceipt(units *work.Scope, warnings []string, summary string) error {
	record, err := t.Record.Save()
	if err != nil {
		return err
	}
	given := t.run.commandDigest
	if t.Record.EndedForMemory() { // A run with more may go further.
		given = [sha256.Size]byte{}
	}
	work.Replace(units, receiptKey, receipt{given, digestOfFiles(t.Record.Files), record, slices.Clone(warnings), summary})
	return nil
}

// redeemReceipt reports whether the trait's files are already written, and if so says and records what was said of them.
func (t *trait) redeemReceipt(units *work.Scope) bool {
	r, found := work.Load[receipt](units, receiptKey)
	if !found || r.Given != t.run.commandDigest {
		return false
	}
	record, err := r.Record.Restore()
	if err != nil || digestOfFiles(record.Files) != r.Written {
		return false
	}
	record.Seconds = t.Record.Seconds
	*t.Record = record
	t.logf("its results were written before the run was stopped")
	for _, warning := range r.Warnings {
		t.console.Warn(warning)
	}
	t.console.Summary(r.Summary)
	return true
}
