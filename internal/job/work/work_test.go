package work

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestShardsCoverEachUnitOnce(t *testing.T) {
	for traits := 1; traits < 6; traits++ {
		for shards := 1; shards < 12; shards++ {
			owners, idle := make([]int, traits*20), 0
			for index := range shards {
				idle++
				for trait := range traits {
					if shard, mine := (Shard{index, shards}).OfTrait(trait, traits); mine {
						idle = 0
						for unit := range 20 {
							if new(Folder).Scope("", shard).Mine(unit) {
								owners[20*trait+unit]++
							}
						}
					}
				}
				if idle > 0 {
					t.Errorf("shard %d of %d has none of %d traits", index, shards, traits)
				}
			}
			if slices.Min(owners) != 1 || slices.Max(owners) != 1 {
				t.Errorf("%d traits in %d shards: %v", traits, shards, owners)
			}
		}
	}
}

func TestUnitsAreUsedOnlyWhole(t *testing.T) {
	dir, warnings := filepath.Join(t.TempDir(), "run.work"), 0
	f := Open(dir, time.Hour, func(string) { warnings++ })
	defer f.Close()
	scope := f.Scope("aa", Shard{})
	do := func(scope *Scope, key string, fresh float64) float64 {
		if value, ok := Load[[]float64](scope, key); ok {
			return value[0]
		}
		Save(scope, key, []float64{fresh})
		return fresh
	}
	if do(scope, "one", 1); f.names() != nil || f.Flush() != nil {
		t.Fatal("a unit was written early, or not at all")
	}
	if do(scope, "one", 2) != 1 || do(nil, "one", 3) != 3 || do(f.Scope("bb", Shard{}), "one", 4) != 4 {
		t.Fatal("a unit was not used, or was used outside its scope")
	}
	path := filepath.Join(dir, "aa-one.unit")
	whole, _ := os.ReadFile(path)
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 4
		for _, damaged := range [][]byte{whole[:i], flipped} {
			before := warnings
			if err := os.WriteFile(path, damaged, 0o600); err != nil || do(scope, "one", 5) != 5 || warnings != before+1 {
				t.Fatalf("damage at byte %d went unnoticed", i)
			}
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "aa-two.unit"), whole, 0o600); err != nil || do(scope, "two", 6) != 6 {
		t.Error("a renamed unit was used")
	}
	if f.Remove([]string{"aa"}); f.Flush() != nil || !slices.Equal(f.names(), []string{"bb-one.unit"}) {
		t.Errorf("left %v", f.names())
	}
}

func TestAFailedWriteLosesNothing(t *testing.T) {
	dir, warned := filepath.Join(t.TempDir(), "run.work"), make(chan string, 1)
	if err := os.WriteFile(dir, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	f := Open(dir, time.Millisecond, func(message string) { warned <- message })
	scope := f.Scope("aa", Shard{})
	Save(scope, "one", 7)
	if message := <-warned; !strings.Contains(message, "cannot be saved") {
		t.Error(message)
	}
	f.Close()
	if os.Remove(dir) != nil || f.Flush() != nil {
		t.Fatal("the second try failed")
	}
	if value, _ := Load[int](scope, "one"); value != 7 {
		t.Errorf("got %d", value)
	}
}
