package parallel

import (
	"testing"
	"time"
)

func TestATeamDoesEachTaskOnceARound(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		counts := make([]int, 5)
		team := NewTeam(threads, len(counts), func(i int) { counts[i]++ })
		for round := 1; round <= 3000; round++ {
			if team.Run(); round%1000 == 0 {
				time.Sleep(2 * time.Millisecond) // so that the helpers doze
			}
			for i, count := range counts {
				if count != round {
					t.Fatalf("%d threads did task %d %d times in %d rounds", threads, i, count, round)
				}
			}
		}
		team.Close()
	}
}

func TestATeamRaisesATasksPanic(t *testing.T) {
	team := NewTeam(2, 2, func(i int) {
		if time.Sleep(time.Millisecond); i == 1 {
			panic("lost")
		}
	})
	defer func() {
		if team.Close(); recover() == nil {
			t.Error("there was none")
		}
	}()
	team.Run()
}
