package job

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"widesel/internal/job/work"
)

func TestAUnitResumesFromItsOwnProgress(t *testing.T) {
	f := work.Open(t.TempDir(), time.Hour, nil)
	defer f.Close()
	j := Job{Work: f.Scope("aa", work.Shard{Index: 1, Count: 2})}
	count := func(j Job) (int, error) {
		done, _ := work.Load[int](j.Work, "progress")
		work.Save(j.Work, "progress", done+1)
		if done < 2 || !j.Work.Mine(0) {
			return 0, context.Canceled
		}
		return done, nil
	}
	for _, want := range []int{0, 0, 2} {
		if got, _ := Do(j, "fold", count); got != want || f.Flush() != nil {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
	if got, _ := Do(j, "other", count); got != 0 {
		t.Error("one unit took another's progress")
	}
}

func TestAShardOfASeriesIsPartial(t *testing.T) {
	f := work.Open(t.TempDir(), time.Hour, nil)
	defer f.Close()
	run := func(shard work.Shard) (computed, used []int, err error) {
		err = Each(t.Context(), Job{Threads: 1, Work: f.Scope("aa", shard)}, Series{Key: "fold", Count: 5},
			func(_ Job, i int) (int, error) { computed = append(computed, i); return i, nil },
			func(i int) { used = append(used, i) })
		return computed, used, errors.Join(err, f.Flush())
	}
	if computed, _, err := run(work.Shard{Index: 1, Count: 2}); !errors.Is(err, ErrPartial) || !slices.Equal(computed, []int{1, 3}) {
		t.Errorf("the shard computed %v, with the error %v", computed, err)
	}
	if computed, used, err := run(work.Shard{}); err != nil || !slices.Equal(computed, []int{0, 2, 4}) || !slices.Equal(used, []int{0, 1, 2, 3, 4}) {
		t.Errorf("the whole computed %v and used %v, with the error %v", computed, used, err)
	}
}
