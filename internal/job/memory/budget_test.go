package memory

import (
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
