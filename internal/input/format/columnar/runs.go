package columnar

import "widesel/internal/input/dataset"

// Runs serves dataset.Runs.
func (l *labels) Runs() (runs []dataset.Run) {
	for k := range l.batches {
		chroms := &l.batches[k].text[labelChrom]
		for i := range l.starts[k+1] - l.starts[k] {
			runs = dataset.ExtendRuns(runs, chroms.at(i), l.starts[k]+i)
		}
	}
	return runs
}
