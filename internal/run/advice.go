package run

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"widesel/internal/input/study"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
)

// adviseShuffles does so if the features are so correlated that the analytic rate is far too cautious. That rate counts
// each of a crowd as a chance to enter, though the lasso takes only one or two of them.
func (t *trait) adviseShuffles(ctx context.Context) error {
	const crowded = 20
	others, err := opaque.Get(t.linkage).Crowding(ctx, t.Threads)
	if others >= crowded {
		t.Advice = append(t.Advice, words.Sprintf("A feature has about %.0f others at r² ≥ 0.5, so the analytic rate is probably far too cautious. "+
			"--perm 1000 allows for that, and may select more.", others))
	}
	return err
}

// warnOfScreening is given --total-features. Without that, a list that screen chose makes every rate too low.
func (t *trait) warnOfScreening(total int) {
	for _, path := range t.run.Study.Extract {
		if total > 0 || !study.IsTopList(path) {
			continue
		}
		count := "N, the number that screen tested"
		if tested := screened(path); tested > 0 {
			count = fmt.Sprint(tested)
		}
		t.warnf("%s seems to be a list that screen chose. If it did so from this trait in these samples, the rates are far too low: "+
			"add --total-features %s", path, count)
	}
}

// screened returns how many features a list was chosen from, if the run.json that names it is still beside it, or else 0.
func screened(list string) int {
	folder, name := filepath.Split(list)
	for at, c := range name {
		var record struct{ Traits []results.TraitRecord }
		if c != '.' {
			continue
		}
		if text, err := os.ReadFile(folder + name[:at] + ".run.json"); err != nil || json.Unmarshal(text, &record) != nil {
			continue
		}
		for _, t := range record.Traits {
			if t.Screen != nil && slices.ContainsFunc(t.Files, func(file string) bool { return filepath.Base(file) == name }) {
				return t.Screen.Tested
			}
		}
	}
	return 0
}
