// Package design is the design matrix X as the methods see it: n samples, and features that are filled with
// their means and standardised to mean 0 and mean square 1. If the samples have weights, the means are weighted.
//
// A [View] says which samples and features there are. Their values lie behind [Columns], whose operations each
// cover a block of features and may fail, so that they can be served from memory, a file or elsewhere.
// A feature's ID is its column in the matrix. Vectors have a value for each sample, padded as from vec.New.
package design

import (
	"context"

	"widesel/internal/engine/tail"
)

// Columns gives the values of a view's features. It is safe for concurrent use, and no answer depends on the
// number of threads.
type Columns interface {
	// Fetch brings some features into memory, for a solver to use again and again.
	Fetch(ctx context.Context, ids []int32) ([]Column, error)
	// Values returns one feature as it was given, with NaN for missing.
	Values(ctx context.Context, id int32) ([]float64, error)
	// Combine returns Xβ for the given features in every row of the matrix, whether the view has it or not.
	Combine(ctx context.Context, threads int, ids []int32, beta []float64) ([]float64, error)

	// Measure calls visit, concurrently, with the position of each of the measurement's features and its
	// products with the vectors, in double precision.
	Measure(ctx context.Context, threads int, m Measurement, visit func(j int, products []float64)) error
	// SumCurvatures computes xᵀWx/n, to about 1 part in 10,000, for the given features and each vector of
	// weights. It returns for each vector the total of what sum makes of them. The weights have mean 1, and are
	// cheapest when each vector is near the one before.
	SumCurvatures(ctx context.Context, threads int, ids []int32, weights [][]float64, sum CurvatureSum) ([]float64, error)

	// Shapes returns the third and fourth moments of each of the given features.
	Shapes(ctx context.Context, threads int, ids []int32) ([]tail.Shape, error)

	// List prepares some features for scanning.
	List(spec ListSpec) List
	// Subset returns a view of some of the samples and features, filled and standardised anew.
	Subset(ctx context.Context, threads int, spec SubsetSpec) (*View, error)
}

// SubsetSpec says what to make a view of.
type SubsetSpec struct {
	// Samples may repeat. Weights is nil, or has one for each of them.
	Samples []int
	Weights []float64
	// IDs ascend. The view has those that vary among the samples.
	IDs []int32
	// Factors are penalty factors, without any Scales.
	Factors []float64
}

// Measurement asks for xᵀr/n, for each of some features x and vectors r.
type Measurement struct {
	IDs     []int32
	Vectors [][]float64
	// Squared puts x² in place of x, which gives xᵀWx/n for a vector of weights.
	Squared bool
}

// CurvatureSum is given the curvatures of a few features under the k-th vector of weights. It is called concurrently.
type CurvatureSum func(k int, ids []int32, curvatures []float32) float64
