package structure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
)

// Pair is an entry of a relationship matrix, with I ≥ J.
type Pair struct {
	I, J  int32
	Value float64
}

// Request says what Relate is to find.
type Request struct {
	// Variants are those of K, from Prune.
	Variants   []int32
	Components int
	// Cutoff is the value that a pair must pass.
	Cutoff float64
	// Progress, if not nil, is told how many blocks of pairs are done.
	Progress func(done, total int)
}

// Relations are a cohort's components U, as Components gives them, and its relatives.
type Relations struct {
	Vectors [][]float64
	Values  []float64
	// Pairs are the diagonal of (I − UUᵀ) K (I − UUᵀ) and its entries over the cutoff, in order of I and then J.
	Pairs []Pair
}

// NoiseCutoff returns the value that chance alone takes one pair of unrelated samples past, for each hundred samples.
func NoiseCutoff(samples int, variants Pruned) float64 {
	return -distuv.UnitNormal.Quantile(1/(50*float64(samples))) / math.Sqrt(variants.Effective)
}

// RelateBytes returns about the least memory that Relate takes.
func RelateBytes(samples, components int) int64 {
	if components == 0 {
		return blockBytes(samples)
	}
	return max(ComponentBytes(samples, components), blockBytes(samples)+adjustmentBytes(samples, components))
}

// Relate finds the components, and then the relatives, block by block. A shard returns job.ErrPartial.
func Relate(ctx context.Context, j job.Job, view *design.View, r Request) (*Relations, error) {
	x, err := newFeatures(view, r.Variants)
	if err != nil {
		return nil, err
	}
	top, err := x.components(ctx, j, r.Components, false)
	if err != nil {
		return nil, err
	}
	search, err := newSearch(ctx, j.Threads, x, top.Vectors, r.Cutoff)
	if err != nil {
		return nil, err
	}
	n := view.Samples()
	out := &Relations{Values: top.Values}
	for _, v := range top.Vectors {
		out.Vectors = append(out.Vectors, v[:n])
	}

	const pairBytes = 64 // with the room to grow, and a saved copy
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	blocks := (n + blockSide - 1) / blockSide
	series := job.Series{Key: "pairs", Count: blocks * (blocks + 1) / 2, Progress: r.Progress,
		Bytes: blockBytes(n) + adjustmentBytes(n, r.Components)}
	err = job.Each(ctx, j, series, func(_ job.Job, unit int) ([]Pair, error) {
		row := int((math.Sqrt(float64(8*unit+1)) - 1) / 2)
		return search.block(ctx, row*blockSide, (unit-row*(row+1)/2)*blockSide)
	}, func(pairs []Pair) {
		out.Pairs = append(out.Pairs, pairs...)
		if !j.Memory.Fits(pairBytes * int64(len(out.Pairs))) {
			stop(fmt.Errorf("over %d pairs pass the cutoff, which is too many for the memory: raise the cutoff, take out more components, or %s",
				len(out.Pairs), j.Memory.Remedy()))
		}
	})
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(out.Pairs, func(a, b Pair) int { return cmp.Or(cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J)) })
	return out, nil
}

// adjustment is what the components account for: K − (I − UUᵀ) K (I − UUᵀ) = UVᵀ + VUᵀ, with V = KU − U (UᵀKU) / 2.
// Its entry for two samples is left[i]ᵀ right[j]. Without components it has no rows.
type adjustment struct{ left, right [][]float64 }

func adjustmentBytes(samples, components int) int64 {
	return 16 * int64(samples) * int64(vec.Pad(2*components)+8)
}

func newAdjustment(ctx context.Context, threads int, x features, u [][]float64) (adjustment, error) {
	if len(u) == 0 {
		return adjustment{}, nil
	}
	v, err := x.multiply(ctx, threads, u)
	if err != nil {
		return adjustment{}, err
	}
	n, k := x.view.Samples(), len(u)
	a := adjustment{linear.New(n, 2*k), linear.New(n, 2*k)}
	for c := range k {
		for _, other := range u {
			vec.Add(v[c], -vec.Dot(other, v[c])/2, other)
		}
		for i := range n {
			a.left[i][c], a.left[i][k+c] = u[c][i], v[c][i]
			a.right[i][c], a.right[i][k+c] = v[c][i], u[c][i]
		}
	}
	return a, nil
}
