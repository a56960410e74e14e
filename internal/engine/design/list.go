package design

import "context"

// List is some features, prepared for scans. A scan multiplies them all by a few vectors, approximately but
// with a bound on the error. It is safe for concurrent use.
type List interface {
	// IDs returns the features, in an order that depends only on how they were given.
	IDs() []int32
	Len() int
	// Scan fills in the hits of every probe. The answer to one query does not depend on the others.
	Scan(ctx context.Context, threads int, queries ...Query) error
	// Bound calls visit, concurrently, with bounds on the products of a few features at a time. They are within
	// about 0.3% of each vector's root mean square. Vectors are cheapest when each is near the one before.
	Bound(ctx context.Context, threads int, vectors [][]float64, visit func(Bounds)) error
}

// ListSpec says what to make a List of.
type ListSpec struct {
	// IDs are among the view's Features, and must not change.
	IDs []int32
	// Factors are the view's.
	Factors []float64
	Threads int
	// Resident asks for a short list that will be scanned often to be held in memory.
	Resident bool
	// Reuse, if not nil, is an earlier list of the same columns that is no longer needed.
	Reuse List
}

// Query asks which features of a list have a large product with each of some vectors.
type Query struct {
	// Skip are features that need no answer.
	Skip Set
	// Spread, if above 1, is how many times wider the products are spread than those of noise. It only guides the effort.
	Spread float64
	// Probes are cheapest when each is near the one before, and cheaper still where they are linear in a
	// falling threshold, as the residuals of a path are in λ.
	Probes []Probe
}

// Probe asks for the features with |xⱼᵀr|/n ≥ Threshold × mⱼ, where mⱼ is the penalty factor. With the score
// for r and λα for the threshold, that is a KKT check.
type Probe struct {
	// Vector is r.
	Vector    []float64
	Threshold float64
	// Skip are features that need no answer, beside those of the query.
	Skip Set
	// Approximate allows the products, and so the choice of hits near the threshold, to be inexact.
	// Otherwise they are those of double precision.
	Approximate bool
	// Hits is the answer, in an order that depends only on the list.
	Hits []Hit
}

// Hit is a feature that reaches a probe's threshold, and its product xᵀr/n.
type Hit struct {
	ID      int32
	Product float64
}

// BlockWidth is the most features in one Bounds.
const BlockWidth = 64

// Bounds are the approximate products of a few features with many vectors. They are valid until visit returns.
type Bounds interface {
	IDs() []int32
	// Upper sets out[j] to an upper bound on |xᵀr|/n for the j-th feature and the k-th vector.
	Upper(k int, out *[BlockWidth]float64)
	// AddSquares adds to out[j] the sum of the squares of the j-th feature's estimated xᵀr/n, over all the vectors.
	AddSquares(out *[BlockWidth]float64)
}
