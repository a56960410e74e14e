package run

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"widesel/ingest"
	"widesel/internal/input/simulate"
	"widesel/internal/output/words"
	"widesel/model"
)

// Demo simulates a cohort in a folder, selects its features, and compares them with the known causes.
// runLasso runs the command lasso with some arguments, so that the command line shown is the one that ran.
func Demo(ctx context.Context, folder string, stdout io.Writer, runLasso func(ctx context.Context, args []string) error) error {
	s := Simulation{Settings: simulate.Defaults(2000, 50_000, 10), Out: filepath.Join(folder, "cohort.parquet")}
	if err := s.Check(); err != nil {
		return err
	}
	cohort, err := s.write(ctx)
	if err != nil {
		return err
	}
	pheno, _ := simulate.Siblings(s.Out)
	prefix := filepath.Join(folder, "run")
	args := []string{s.Out, "--pheno", pheno, "--pheno-name", "gaussian", "--covar-name", "sex,age", "--out", prefix}
	fmt.Fprintf(stdout, "Simulated %d samples and %d variants, of which %d affect the trait. Running:\n\n  widesel lasso %s\n\n",
		s.Samples, s.Features, s.Causal, words.Shell(args...))
	if err := runLasso(ctx, args); err != nil {
		return err
	}
	m, err := model.ReadFile(prefix + ".gaussian.model.json")
	if err != nil {
		return err
	}
	compareWithTruth(stdout, cohort, s.BlockSize, m.Features())
	return nil
}

// compareWithTruth says how many of the selected features are causes, in the block of one, or noise.
func compareWithTruth(w io.Writer, cohort *simulate.Cohort, blockSize int, selected []ingest.Feature) {
	isCause := map[int]bool{}
	blockHasCause := map[int]bool{}
	for _, c := range cohort.Causes {
		isCause[c.Feature] = true
		blockHasCause[c.Feature/blockSize] = true
	}
	isSelected := map[string]bool{}
	for _, f := range selected {
		isSelected[f.ID] = true
	}
	var causes, neighbours, noise int
	for j := range cohort.Set.Features.Len() {
		switch {
		case !isSelected[cohort.Set.Features.At(j).ID]:
		case isCause[j]:
			causes++
		case blockHasCause[j/blockSize]:
			neighbours++
		default:
			noise++
		}
	}
	fmt.Fprintf(w, "\nCompared with the truth, of the %d selected:\n", len(selected))
	fmt.Fprintf(w, "  %3d  causes, of the %d that there are\n", causes, len(cohort.Causes))
	fmt.Fprintf(w, "  %3d  in linkage with a cause, which mFDR does not count as false\n", neighbours)
	fmt.Fprintf(w, "  %3d  noise\n", noise)
}
