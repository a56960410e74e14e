package stepwise

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/testkit/kerneltest"
	"widesel/internal/testkit/reference"
	_ "widesel/internal/testkit/seeded"
)

// example is a view with its standardised columns, computed apart. A dropped column is nil.
type example struct {
	view     *design.View
	null     *glm.Null
	trait    family.Trait
	x        [][]float64
	job      job.Job
	divisors []float64
}

func newExample(t rapid.TB, columns [][]float64, rows []int, trait family.Trait) example {
	var arena store.Arena
	e, m, spec := example{trait: trait}, &store.Matrix{Samples: len(columns[0])}, store.Spec{}
	for _, values := range columns {
		x, _, _ := reference.Standardise(values, rows)
		e.x, m.Columns = append(e.x, x), append(m.Columns, arena.Copy(values))
	}
	for _, row := range rows {
		spec.Rows = append(spec.Rows, int32(row))
	}
	var err error
	if e.view, err = store.NewView(context.Background(), job.Job{Threads: 1}, m, spec); err == nil {
		forced, _ := glm.WithFeatures(context.Background(), nil, e.view, e.view.Forced)
		e.null, err = glm.NewNull(e.view.Samples(), trait, forced)
	}
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// run takes some steps, and counts how often it was shown one that it had been shown before.
func (e example) run(t rapid.TB, steps int, s Settings) (sequence *Sequence, rollbacks int) {
	longest := 0
	s.Divisors = e.divisors
	s.Enough = func(s []Step) bool {
		if len(s) < longest {
			rollbacks++
		}
		longest = len(s)
		return len(s) >= steps
	}
	sequence, err := Run(context.Background(), e.job, e.view, e.null, s)
	if err != nil {
		t.Fatal(err)
	}
	return sequence, rollbacks
}

func withLimits(t *testing.T, block, pool int) {
	usualBlock, usualPool := maxRound, strongSize
	maxRound, strongSize = block, func(int) int { return pool }
	t.Cleanup(func() { maxRound, strongSize = usualBlock, usualPool })
}

// check refits everything at each step, and requires the step to be the earliest of the best.
func (e example) check(t rapid.TB, steps []Step, copies int) {
	var in [][]float64
	model := reference.Fit(e.trait, nil)
	for k, step := range steps {
		statistics, best := model.Statistics(e.x), 0.0
		ranked := slices.Clone(statistics)
		for j := range ranked {
			if ranked[j] /= design.FactorOf(e.divisors, int32(j)); ranked[j] > best {
				best = ranked[j]
			}
		}
		want := slices.IndexFunc(ranked, func(s float64) bool { return s >= best*(1-1e-9) })
		best = statistics[want]
		if got := int(step.ID()) + copies*step.source(); got != want || math.Abs(step.Statistic/best-1) > 1e-6 {
			t.Fatalf("step %d: feature %d with %.10g, want %d with %.10g", k+1, got, step.Statistic, want, best)
		}
		if step.Diverges {
			return // the plain fit has no way to stop
		}
		in = append(in, e.x[want])
		if model = reference.Fit(e.trait, in); math.Abs(step.Deviance/model.Deviance-1) > 1e-8 {
			t.Fatalf("step %d: deviance %.12g, want %.12g", k+1, step.Deviance, model.Deviance)
		}
	}
}

func TestBlockedSequenceIsTheGreedyOne(t *testing.T) {
	withLimits(t, 4, 3)
	for f := family.Gaussian; f <= family.Cox; f++ {
		t.Run(fmt.Sprint("family ", f), func(t *testing.T) {
			rollbacks, kinds := 0, map[string]bool{}
			rapid.Check(t, func(t *rapid.T) {
				rng, kind := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), rapid.SampledFrom(reference.Kinds).Draw(t, "kind")
				columns, rows := reference.Columns(rng, kind, 83, 70), reference.Rows(rng, 83)
				e := newExample(t, columns, rows, reference.Trait(rng, f, columns, rows, rapid.IntRange(0, 2).Draw(t, "covariates")))
				sequence, undone := e.run(t, 7, Settings{})
				if len(sequence.Steps) != 7 && sequence.End != Separated {
					t.Fatalf("%d steps, with end %d", len(sequence.Steps), sequence.End)
				}
				e.check(t, sequence.Steps, 0)
				if rollbacks += undone; undone > 0 {
					kinds[kind] = true
				}
			})
			if rollbacks == 0 || len(kinds) < len(reference.Kinds) && !testing.Short() {
				t.Errorf("%d roll-backs, for kinds %v", rollbacks, kinds)
			}
		})
	}
}

func TestDivisorsDecideTheOrder(t *testing.T) {
	withLimits(t, 4, 3)
	undone := 0
	for f := family.Binomial; f <= family.Cox; f++ { // An F statistic is not in proportion to the gain.
		rng := rand.New(rand.NewPCG(5, uint64(f)))
		columns, rows := reference.Columns(rng, "mixed", 140, 90), reference.Sequence(140)
		e := newExample(t, columns, rows, reference.Trait(rng, f, columns, rows, 1))
		plain, _ := e.run(t, 10, Settings{})
		for _, x := range e.x { // Twins get the same one.
			divisor := 1.0
			if x != nil {
				divisor = 0.3 + math.Round(4*math.Abs(x[0]))
			}
			e.divisors = append(e.divisors, divisor)
		}
		sequence, rollbacks := e.run(t, 10, Settings{})
		e.check(t, sequence.Steps, 0)
		undone += rollbacks
		if slices.EqualFunc(plain.Steps, sequence.Steps, func(a, b Step) bool { return a.Candidate == b.Candidate }) {
			t.Errorf("family %d: the order is as it was", f)
		}
	}
	if undone == 0 {
		t.Error("no step was undone")
	}
}

func TestAShuffledCopyIsLikeASecondMatrix(t *testing.T) {
	withLimits(t, 4, 5)
	for f := family.Gaussian; f <= family.Cox; f++ {
		rng := rand.New(rand.NewPCG(1, uint64(f)))
		columns, rows, order := reference.Columns(rng, "mixed", 140, 60), reference.Sequence(140)[9:], rng.Perm(131)
		e := newExample(t, columns, rows, reference.Trait(rng, f, columns, rows, 1))
		e.x = append(e.x, resample.PickEach(e.x, order)...)
		sequence, _ := e.run(t, 12, Settings{Shuffle: order})
		if e.check(t, sequence.Steps, 60); !slices.ContainsFunc(sequence.Steps, func(s Step) bool { return s.IsCopy() }) {
			t.Error("no copy entered")
		}
	}
}

// Each variant differs from the one before in three calls, so most of each is soon explained by others.
func TestHundredsOfStepsAmongNearlyCollinearVariants(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const n, p, steps = 451, 1500, 250
	rng := rand.New(rand.NewPCG(2, 2))
	columns := reference.Columns(rng, "packed", n, p)
	for j := 1; j < p; j++ {
		if j%100 != 0 {
			copy(columns[j], columns[j-1])
			for range 3 {
				columns[j][rng.IntN(n)] = float64(rng.IntN(3))
			}
		}
	}
	rows := reference.Sequence(n)
	e := newExample(t, columns, rows, reference.Trait(rng, family.Gaussian, columns, rows, 2))
	withLimits(t, 32, p)
	want, _ := e.run(t, steps, Settings{})
	var in [][]float64
	for _, step := range want.Steps[:steps-1] {
		in = append(in, e.x[step.ID()])
	}
	last := want.Steps[steps-1]
	if plain := reference.Fit(e.trait, in).Statistics(e.x[last.ID():][:1])[0]; math.Abs(last.Statistic/plain-1) > 1e-7 {
		t.Errorf("the last statistic is %.12g, want %.12g", last.Statistic, plain)
	}
	withLimits(t, 32, 40)
	kerneltest.EachTier(t, func(t *testing.T) {
		e.job.Threads = 1
		one, rollbacks := e.run(t, steps, Settings{})
		if rollbacks == 0 || !slices.EqualFunc(one.Steps, want.Steps, func(a, b Step) bool { return a.Candidate == b.Candidate }) {
			t.Errorf("another sequence than from a pool of all, after %d roll-backs", rollbacks)
		}
		e.job.Threads = 3
		if several, _ := e.run(t, steps, Settings{}); !reflect.DeepEqual(several, one) {
			t.Error("the threads change the sequence")
		}
	})
}

func TestEnds(t *testing.T) {
	for _, pool := range []int{2, 1000} {
		withLimits(t, 4, pool)
		rng, rows := rand.New(rand.NewPCG(3, 3)), reference.Sequence(40)
		columns := reference.Columns(rng, "float64", 40, 30)
		noise, binary := reference.Trait(rng, family.Gaussian, columns, rows, 1), family.Trait{Family: family.Binomial}
		exact, low := family.Trait{}, slices.Clone(columns)
		for j := range columns {
			if columns[j], _, _ = reference.Standardise(columns[j], rows); columns[j] == nil {
				columns[j] = make([]float64, 40)
			}
			low[j] = make([]float64, 40)
		}
		for i := range rows {
			exact.Y, binary.Y = append(exact.Y, 5+3*columns[0][i]-columns[20][i]), append(binary.Y, min(1, max(0, math.Ceil(columns[2][i]))))
			for j := range low {
				low[j][i] = columns[0][i] + float64(j)*columns[1][i] + float64(j%4)*columns[2][i]
			}
		}
		few := family.Trait{Y: noise.Y[:9], Covariates: [][]float64{noise.Covariates[0][:9]}}
		for name, c := range map[string]struct {
			example
			steps int
			end   End
		}{
			"perfect":   {newExample(t, columns, rows, exact), 2, PerfectFit},
			"separated": {newExample(t, columns, rows, binary), 0, Separated},
			"low rank":  {newExample(t, low, rows, noise), 3, Exhausted},
			"few":       {newExample(t, columns, rows[:9], few), 6, NoFreedom},
		} {
			s, _ := c.run(t, 99, Settings{})
			if len(s.Steps) != c.steps || s.End != c.end || c.end == Separated && s.Separator != 2 {
				t.Errorf("%s with a pool of %d: %+v", name, pool, s)
			}
			for _, step := range s.Steps {
				if math.IsNaN(step.Statistic+step.LogP) || math.IsInf(step.Statistic, 0) {
					t.Errorf("%s: %+v", name, step)
				}
			}
		}
	}
}

// Near separation the bounds are mostly rounding, so the pool and the check of it may disagree about who won a step.
func TestRareVariantsAndFewCasesRunToSeparation(t *testing.T) {
	withLimits(t, 4, 3)
	for seed := uint64(670); seed < 690; seed++ { // They disagree for 677.
		rng, trait := rand.New(rand.NewPCG(seed, 4)), family.Trait{Family: family.Binomial, Y: make([]float64, 150)}
		columns := make([][]float64, 300)
		for j := range columns {
			columns[j] = make([]float64, 150)
			for range 1 + rng.IntN(1+j%4*20) {
				columns[j][rng.IntN(150)] = 1
			}
		}
		for i := range 12 {
			trait.Y[i] = 1
		}
		rounds := 0
		s, _ := newExample(t, columns, reference.Sequence(150), trait).run(t, 99, Settings{Progress: func(steps []Step) {
			if rounds++; rounds > 2*len(steps)+3 {
				t.Fatalf("seed %d: %d rounds have made %d steps", seed, rounds, len(steps))
			}
		}})
		if s.End != Separated {
			t.Errorf("seed %d: end %d after %d steps", seed, s.End, len(s.Steps))
		}
	}
}
