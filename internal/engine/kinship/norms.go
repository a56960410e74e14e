package kinship

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// norms are what is known of each feature's √v, by column. To find one exactly takes a whitening, so with very many
// features that is done only for those whose floor does not rule them out. No answer depends on which are known.
type norms struct {
	estimates, floors []float64
	// settled is set if the estimates stand for the exact values. They are exact too, unless estimatesOnly is set.
	settled, estimatesOnly bool
	exact                  []atomic.Pointer[exact]
}

// exact is a feature's √v, and the mean of T x.
type exact struct{ norm, mean float64 }

// together is how many features are whitened at a time.
const together = 32

// The most products that are spent on finding every v exactly: for a path or sequence, and for a test of each feature.
// They are variables so that tests can force the estimates.
var exactForSelection, exactForTests = 3e9, 1e12

// batch returns that number, or 1 if nothing is gained by more. One vector stays in the cache.
func (w *whitener) batch() int {
	if w.large == nil {
		return 1
	}
	return together
}

func (n *norms) known(id int32) *exact { return n.exact[id].Load() }

// whitenFeatures returns T x for some features, and so learns their norms.
func (x *whitened) whitenFeatures(ctx context.Context, ids []int32) ([][]float64, error) {
	vectors, err := x.plain.Standardised(ctx, ids)
	if err != nil {
		return nil, err
	}
	x.whiten(vectors...)
	for k, v := range vectors {
		x.note(ids[k], v)
	}
	return vectors, nil
}

func (x *whitened) note(id int32, whitened []float64) {
	n := float64(x.plain.Samples())
	x.exact[id].Store(&exact{math.Sqrt(vec.Dot(whitened, whitened) / n), floats.Sum(whitened) / n})
}

// learn finds the exact norms of those features that have none yet.
func (x *whitened) learn(ctx context.Context, threads int, ids []int32) error {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id int32) bool { return x.known(id) != nil })
	slices.Sort(ids)
	ids = slices.Compact(ids)
	size := x.factor.batch()
	buffers := make([][][]float64, parallel.Threads(threads))
	return parallel.Blocks(ctx, threads, len(ids), size, func(worker, lo, hi int) error {
		columns, err := x.plain.Fetch(ctx, ids[lo:hi])
		if buffers[worker] == nil {
			buffers[worker] = linear.New(size, x.plain.Samples())
		}
		vectors := buffers[worker][:len(columns)]
		for k, v := range vectors {
			clear(v)
			columns[k].AddTo(v, 1)
		}
		x.whiten(vectors...)
		for k, v := range vectors {
			x.note(ids[lo+k], v)
		}
		return err
	})
}

// Rescaling implements design.Whitened.
func (x *whitened) Rescaling(ctx context.Context, ids []int32) (norms, lifts []float64, err error) {
	norms, lifts = resample.Pick(x.estimates, ids), make([]float64, len(ids))
	if x.estimatesOnly {
		return norms, lifts, nil
	}
	if err := x.learn(ctx, x.threads, ids); err != nil {
		return nil, nil, err
	}
	for k, id := range ids {
		e := x.known(id)
		norms[k], lifts[k] = e.norm, e.mean/e.norm*(1-1/x.kappa)
	}
	return norms, lifts, nil
}

// ForTests implements design.Whitened.
func (x *whitened) ForTests(ctx context.Context, threads int) (*design.View, error) {
	other := *x
	if !x.settled {
		if err := other.measureNorms(ctx, threads, true, x); err != nil {
			return nil, err
		}
	}
	return other.view(threads), nil
}

// measureNorms finds every norm exactly if that is affordable, and otherwise estimates them. earlier is nil, or the same
// samples whitened before.
func (x *whitened) measureNorms(ctx context.Context, threads int, forTests bool, earlier *whitened) error {
	size, ids := x.plain.MatrixColumns(), x.plain.Features
	x.norms = &norms{estimates: slices.Repeat([]float64{1}, size), exact: make([]atomic.Pointer[exact], size)}
	cost, dense := x.factor.cost()*float64(len(ids)), len(x.k.families) == 1 && x.factor.large != nil
	switch {
	case cost <= exactForSelection, forTests && (cost <= exactForTests || !dense):
		if err := x.learn(ctx, threads, ids); err != nil {
			return err
		}
		for _, id := range ids {
			x.estimates[id] = x.known(id).norm
		}
		x.floors, x.settled = x.estimates, true
		return nil
	case forTests:
		x.estimates, x.floors, x.settled, x.estimatesOnly = earlier.estimates, earlier.estimates, true, true
		return nil
	case dense:
		return x.estimateInIntegers(ctx, threads)
	}
	return x.boundByFamilies(ctx, threads, earlier)
}

// estimateInIntegers multiplies the features by each row of T with the kernels of a scan. That gives √v to about
// 1 part in 1,000, and the floor allows thirty times as much.
func (x *whitened) estimateInIntegers(ctx context.Context, threads int) error {
	const rowsAtOnce, margin = 192, 0.97
	n, list, members := x.plain.Samples(), x.plain.All(), x.factor.large[0].members
	squares := make([]float64, len(x.estimates))
	for first := 0; first < n; first += rowsAtOnce {
		rows := linear.New(min(rowsAtOnce, n-first), n)
		err := parallel.Blocks(ctx, threads, len(rows), together, func(_, lo, hi int) error {
			for k := lo; k < hi; k++ {
				rows[k][members[first+k]] = 1
			}
			x.factor.whitenTransposed(rows[lo:hi])
			return nil
		})
		if err != nil {
			return err
		}
		err = list.Bound(ctx, threads, rows, func(b design.Bounds) {
			var sums [design.BlockWidth]float64
			b.AddSquares(&sums)
			for j, id := range b.IDs() {
				squares[id] += sums[j]
			}
		})
		if err != nil {
			return err
		}
	}
	for _, id := range x.plain.Features {
		x.estimates[id] = math.Sqrt(float64(n) * squares[id])
	}
	x.floors = floats.ScaleTo(squares, margin, x.estimates)
	return nil
}

// boundByFamilies takes the floors from each family's largest eigenvalue. The estimates are those times their usual
// shortfall.
func (x *whitened) boundByFamilies(ctx context.Context, threads int, earlier *whitened) error {
	sample := design.EvenlySpaced(x.plain.Features, 64)
	if err := cmp.Or(x.findFloors(ctx, threads, earlier), x.learn(ctx, threads, sample)); err != nil {
		return err
	}
	shortfall := 0.0
	for _, id := range sample {
		shortfall += x.known(id).norm / x.floors[id] / float64(len(sample))
	}
	floats.ScaleTo(x.estimates, shortfall, x.floors)
	return nil
}

// findFloors sets each to √(Σ w x²/n), for the whitener's w. If that is nearly a multiple of an earlier w, the least multiple serves.
func (x *whitened) findFloors(ctx context.Context, threads int, earlier *whitened) error {
	const rounding, nearly = 1 - 1e-12, 1.2
	x.floors = slices.Clone(x.estimates)
	if earlier != nil {
		ratios := floats.DivTo(make([]float64, len(x.factor.floors)), x.factor.floors, earlier.factor.floors)
		if least := floats.Min(ratios); floats.Max(ratios) < nearly*least {
			floats.ScaleTo(x.floors, math.Sqrt(least)*rounding, earlier.floors)
			return nil
		}
	}
	lower, err := x.plain.Curvatures(ctx, threads, padded(x.factor.floors))
	for j, id := range x.plain.Features {
		x.floors[id] = math.Sqrt(lower[j]) * rounding
	}
	return err
}
