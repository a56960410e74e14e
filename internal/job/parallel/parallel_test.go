package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestBlocksCoverEachIndexOnce(t *testing.T) {
	seen, busy := make([]int, 1001), make([]int, 4) // the race detector checks that workers do not overlap
	err := Blocks(t.Context(), 4, len(seen), 7, func(worker, lo, hi int) error {
		for busy[worker]++; lo < hi; lo++ {
			seen[lo]++
		}
		return nil
	})
	if err != nil || slices.Min(seen) != 1 || slices.Max(seen) != 1 {
		t.Errorf("error %v, visits from %d to %d", err, slices.Min(seen), slices.Max(seen))
	}
}

func TestTheLowestErrorWins(t *testing.T) {
	for threads := 1; threads < 9; threads++ {
		err := For(t.Context(), threads, 100, func(_, i int) error {
			if i < 40 {
				return nil
			}
			return fmt.Errorf("task %d", i)
		})
		if err == nil || err.Error() != "task 40" {
			t.Errorf("%d threads: %v", threads, err)
		}
	}
}

func TestCancelAndPanic(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := For(ctx, 2, 5, func(_, _ int) error { panic("started") }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	defer func() {
		crash := Recovered(recover())
		if crash.Cause != "fault" || !strings.Contains(string(crash.Stack), "parallel.faultyTask") {
			t.Errorf("recovered %v", crash)
		}
	}()
	_ = For(t.Context(), 2, 5, func(_, _ int) error { return For(t.Context(), 2, 5, faultyTask) })
}

func faultyTask(_, _ int) error { panic("fault") }
