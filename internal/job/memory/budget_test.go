package memory

import (
	"cmp"
	"errors"
	"runtime"
	"strings"
	"testing"
)

func TestBudgetsShareNothingAndIgnoreTheHeap(t *testing.T) {
	small, _ := NewBudget(100<<20, "")
	large, _ := NewBudget(1<<30, "")
	large.Count(200 << 20)
	if small.Plan(6<<20, 1<<20) != nil || large.Plan(6<<20, 1<<20) != nil {
		t.Fatal("a plan was refused")
	}
	live := make([]byte, 200<<20)
	if !small.Fits(40<<20) || small.Fits(41<<20) || small.Together(8, 15<<20) != 2 || !large.Fits(480<<20) || large.Fits(490<<20) {
		t.Errorf("the spare bytes are %d and %d", small.planned().spare, large.planned().spare)
	}
	runtime.KeepAlive(live)
}

func TestTheLimitThatARefusalNamesIsEnough(t *testing.T) {
	for _, columns := range []int{0, 10 << 20, 60 << 20, 1 << 30} {
		plan := func(limit Size) error {
			b, _ := NewBudget(int64(limit), "")
			b.Count(columns)
			return b.Plan(50<<20, 20<<20)
		}
		words := strings.Fields(plan(100 << 20).Error())
		least, _ := ParseSize(words[len(words)-1])
		if plan(least) != nil || plan(least-2<<20) == nil {
			t.Errorf("with %d bytes of columns, %v is not the least that does", columns, least)
		}
	}
}

func amountOf(t *testing.T, refusal error) int64 {
	t.Helper()
	shortage, ok := errors.AsType[Shortage](refusal)
	if !ok {
		t.Fatalf("%v names no amount", refusal)
	}
	return int64(shortage.enough)
}

func TestARefusalAllowsForLaterFilesAndStages(t *testing.T) {
	run := func(limit int64) (err error) {
		b, _ := NewBudget(limit, "")
		b.Expect(func(_, features int64) int64 { return 100*features + 200<<20 })
		for range 3 {
			if err = b.Admit(Input{Samples: 100, Features: 1 << 20, Heap: 50 << 20, Decoded: true}); err == nil {
				b.Count(25 << 20)
			}
		}
		if err != nil {
			return err
		}
		return cmp.Or(b.Plan(300<<20, 1<<20), b.Need(200<<20))
	}
	// These are refused at the first file, at the last, by the plan, and by the fit.
	for _, limit := range []int64{1 << 20, 100 << 20, 300 << 20, 500 << 20, 900 << 20} {
		if err := run(amountOf(t, run(limit))); err != nil {
			t.Errorf("after a refusal of %v: %v", Size(limit), err)
		}
	}
}

func TestScatteredCountsTheGaps(t *testing.T) {
	b, _ := NewBudget(100<<20, "")
	b.stride.Store(3 << 20)
	file := make([]byte, 16<<20)
	for _, c := range []struct {
		step, size, count int
		want              bool
	}{{1 << 17, 1 << 17, 64, false}, {1 << 17, 100, 64, true}, {15 << 20, 100, 2, false}, {7 << 20, 100, 3, true}} {
		var starts []*byte
		for k := range c.count {
			starts = append(starts, &file[k*c.step])
		}
		if b.Scattered(starts, c.size) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestColumnsThatPassThroughStayOffTheHeap(t *testing.T) {
	b, _ := NewBudget(8<<30, t.TempDir())
	if b.PassThrough(); b.ScratchRoom() < 1<<30 {
		t.Skip("there is no room to spill")
	}
	for range 12 {
		b.Slab(4 << 20)
	}
	if held := b.onHeap.Load(); held > 20<<20 {
		t.Errorf("%v are on the heap", Size(held))
	}
}
