package run

import (
	"io"

	"widesel/internal/job/atomicfile"
	"widesel/internal/output/results"
)

// overviewEndings returns those of the run's overview. Only a run of several traits has one.
func (r *run) overviewEndings() []string {
	switch {
	case len(r.record.Traits) < 2:
		return nil
	case r.NoReport:
		return []string{results.OverviewTable}
	}
	return []string{results.OverviewTable, results.OverviewPage}
}

func (a *analysis) writeOverview() error {
	var files atomicfile.Batch
	defer files.Discard()
	path := ""
	for _, ending := range a.overviewEndings() {
		path = a.Out + "." + ending
		if err := atomicfile.Protect(a.study.Inputs, path); err != nil {
			return err
		}
		err := files.Add(path, func(w io.Writer) error {
			if ending == results.OverviewPage {
				return a.record.WriteOverviewPage(w)
			}
			a.record.WriteOverviewTable(w)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if err := files.Publish(); err != nil || path == "" {
		return err
	}
	a.console.Summary("Overview of the traits: " + path + "\n")
	return nil
}
