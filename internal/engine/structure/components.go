package structure

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

const (
	// mostFeatures is how many features the components are made of.
	mostFeatures = 100_000
	// mostSquared is the number of samples up to which K is formed, and the iteration can afford to converge fully.
	mostSquared = 2000
)

// Components returns the top k eigenvectors and eigenvalues of K, for at most 100,000 of the view's Features, evenly spaced.
// Each vector has a value for each sample, without padding, and length 1. Its entry of largest size is positive.
//
// Above 2,000 samples the passes over the features are limited. Components that stand out from the rest are then still
// accurate, but those of mere noise, whose eigenvalues are nearly equal, are mixtures of their neighbours.
func Components(ctx context.Context, j job.Job, view *design.View, k int) (vectors [][]float64, values []float64, err error) {
	x, err := newFeatures(view, evenly(view.Features, mostFeatures))
	if err != nil {
		return nil, nil, err
	}
	top, err := x.components(ctx, j, k, view.Samples() > mostSquared)
	for _, v := range top.Vectors {
		vectors = append(vectors, v[:view.Samples()])
	}
	return vectors, top.Values, err
}

// eigenpairs are padded eigenvectors, with falling eigenvalues.
type eigenpairs struct {
	Vectors [][]float64
	Values  []float64
}

// components starts from random vectors or, if fromFeatures is set, from random sums of the features. Those follow the samples
// through any reordering, so that even components that have not converged do not depend on the order.
func (x features) components(ctx context.Context, j job.Job, k int, fromFeatures bool) (eigenpairs, error) {
	n := x.view.Samples()
	if most := min(n-1, len(x.ids)); k > most {
		return eigenpairs{}, tooMany(k, most)
	}
	if k < 1 {
		return eigenpairs{}, nil
	}
	if err := j.Memory.Need(ComponentBytes(n, k)); err != nil {
		return eigenpairs{}, fmt.Errorf("%d components of %d samples do not fit: %w", k, n, err)
	}
	return job.Do(j, fmt.Sprintf("components-%d-of-%d", k, len(x.ids)), func(j job.Job) (eigenpairs, error) {
		l := newLanczos(n, k)
		start := linear.New(l.width, n)
		if fromFeatures {
			j.Work = j.Work.Variant("sums")
			if err := x.randomSums(ctx, j.Threads, start); err != nil {
				return eigenpairs{}, err
			}
		}
		multiply, err := x.operator(ctx, j)
		if err != nil {
			return eigenpairs{}, err
		}
		top, err := l.solve(ctx, j.Threads, multiply, start)
		if err != nil {
			return eigenpairs{}, err
		}
		for c, v := range top.Vectors {
			if top.Values[c] < 1e-9*top.Values[0] {
				return eigenpairs{}, tooMany(k, c)
			}
			fixSign(v)
		}
		return top, nil
	})
}

// randomSums deals the features out among some vectors, and makes each a sum of its share with normal weights.
func (x features) randomSums(ctx context.Context, threads int, vectors [][]float64) error {
	return parallel.For(ctx, threads, len(vectors), func(_, c int) error {
		var ids []int32
		var weights []float64
		random := rand.New(rand.NewPCG(2, uint64(c)))
		for at := c; at < len(x.ids); at += len(vectors) {
			ids, weights = append(ids, x.ids[at]), append(weights, random.NormFloat64())
		}
		byRow, err := x.view.Combine(ctx, 1, ids, weights)
		if err == nil {
			copy(vectors[c], resample.Pick(byRow, x.view.Rows))
		}
		return err
	})
}

func tooMany(k, most int) error {
	return fmt.Errorf("these samples and features have only %d principal components: ask for fewer than %d", most, k)
}

// ComponentBytes returns about how much memory k components of n samples take to find.
func ComponentBytes(n, k int) int64 {
	l := newLanczos(n, k)
	vectors := l.most + 4*l.width // the basis, and the blocks in hand
	if n <= mostSquared {
		vectors += n + 1024
	} else {
		vectors += l.most // Its products wait to be saved.
	}
	return 8*int64(vectors)*int64(vec.Pad(n)) + 32*int64(l.most)*int64(l.most)
}

// operator returns K q for each of some vectors.
type operator func(vectors [][]float64) ([][]float64, error)

// operator forms K if that is cheap. Otherwise each product is a pass, and a unit of saved work.
func (x features) operator(ctx context.Context, j job.Job) (operator, error) {
	n := x.view.Samples()
	if n > mostSquared {
		pass := 0
		return func(vectors [][]float64) ([][]float64, error) {
			pass++
			return job.Do(j, fmt.Sprint("pass-", pass), func(j job.Job) ([][]float64, error) { return x.multiply(ctx, j.Threads, vectors) })
		}, nil
	}
	k, err := x.square(ctx, j.Threads)
	return func(vectors [][]float64) ([][]float64, error) {
		out := linear.New(len(vectors), n)
		return out, linear.AddProducts(ctx, j.Threads, out, 1, vectors, k)
	}, err
}

// fixSign makes the entry of largest size positive, or the first of several that differ only by rounding.
func fixSign(v []float64) {
	largest := floats.Norm(v, math.Inf(1))
	for _, value := range v {
		if math.Abs(value) < largest*(1-1e-6) {
			continue
		}
		if value < 0 {
			floats.Scale(-1, v)
		}
		return
	}
}
