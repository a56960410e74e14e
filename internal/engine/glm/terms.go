package glm

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

// Terms are the columns Z of a model: some padded vectors, and then some of a view's features, standardised. The features
// stay in the view, so a large model takes little memory.
type Terms struct {
	Dense   [][]float64
	View    *design.View
	IDs     []int32
	Threads int
}

// Operator sets dst, which is not x, to A x for a symmetric matrix A, such as a state's Information.
type Operator func(dst, x []float64)

// Len returns the number of columns.
func (t Terms) Len() int { return len(t.Dense) + len(t.IDs) }

// eachBlock calls visit with A z for a few columns z at a time, and the place of the first.
func (t Terms) eachBlock(ctx context.Context, a Operator, visit func(first int, images [][]float64) error) error {
	const together = 32
	images := make([][]float64, min(together, t.Len()))
	for k := range images {
		images[k] = t.View.Vector()
	}
	x := t.View.Vector()
	for first := 0; first < t.Len(); first += together {
		block := images[:min(together, t.Len()-first)]
		for k, image := range block {
			if j := first + k; j < len(t.Dense) {
				a(image, t.Dense[j])
				continue
			}
			clear(x)
			if err := t.addFeature(ctx, x, 1, first+k-len(t.Dense)); err != nil {
				return err
			}
			a(image, x)
		}
		if err := visit(first, block); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (t Terms) addFeature(ctx context.Context, dst []float64, times float64, k int) error {
	x, err := t.View.Fetch(ctx, t.IDs[k:k+1])
	if err == nil {
		x[0].AddTo(dst, times)
	}
	return err
}

// measure sets out[j][at+k] to zⱼᵀvₖ/n, for the columns from the given one on and wherever out has such an entry.
func (t Terms) measure(ctx context.Context, from int, vectors, out [][]float64, at int) error {
	for j := from; j < len(t.Dense); j++ {
		for k, v := range vectors[:min(len(vectors), len(out[j])-at)] {
			out[j][at+k] = vec.Dot(t.Dense[j], v) / float64(t.View.Samples())
		}
	}
	from = max(from, len(t.Dense))
	if from == t.Len() {
		return nil
	}
	m := design.Measurement{IDs: t.IDs[from-len(t.Dense):], Vectors: vectors}
	return t.View.Measure(ctx, t.Threads, m, func(j int, products []float64) { copy(out[from+j][at:], products) })
}

// Gram returns the rows of the lower triangle of ZᵀAZ/n.
func (t Terms) Gram(ctx context.Context, a Operator) ([][]float64, error) {
	g := linear.Triangle(t.Len())
	return g, t.eachBlock(ctx, a, func(first int, images [][]float64) error { return t.measure(ctx, first, images, g, first) })
}

// Cross returns ZᵀAx/n for each of some of the view's features.
func (t Terms) Cross(ctx context.Context, a Operator, ids []int32) ([][]float64, error) {
	out := make([][]float64, len(ids))
	for j := range out {
		out[j] = make([]float64, t.Len())
	}
	features := Terms{View: t.View, IDs: ids, Threads: t.Threads}
	return out, t.eachBlock(ctx, a, func(first int, images [][]float64) error { return features.measure(ctx, 0, images, out, first) })
}

// Products returns Zᵀv/n.
func (t Terms) Products(ctx context.Context, v []float64) ([]float64, error) {
	products, out := make([]float64, t.Len()), make([][]float64, t.Len())
	for j := range out {
		out[j] = products[j : j+1]
	}
	return products, t.measure(ctx, 0, [][]float64{v}, out, 0)
}

// Combine returns Zθ.
func (t Terms) Combine(ctx context.Context, theta []float64) ([]float64, error) {
	sum := t.View.Vector()
	for j, x := range t.Dense {
		vec.Add(sum, theta[j], x)
	}
	for k := range t.IDs {
		if err := t.addFeature(ctx, sum, theta[len(t.Dense)+k], k); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// Independent factorises the information ZᵀHZ/n of columns with mean square 1, passing over those that add nothing.
func (s *State) Independent(information [][]float64) *linear.Cholesky {
	negligible := s.Negligible()
	return linear.NewCholesky(information, func(j int) float64 { return max(Collinear*information[j][j], negligible) })
}
