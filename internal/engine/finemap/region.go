package finemap

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
)

// region is the candidates X of one locus, adjusted for the covariates and some features, Z. Its scores and information are
//
//	u = Xᵀs − XᵀHZ (ZᵀHZ)⁻¹ Zᵀs        A = XᵀHX − XᵀHZ (ZᵀHZ)⁻¹ ZᵀHX
//
// A is computed only among a few of the features at a time, so a region may have any size.
type region struct {
	terms glm.Terms // Z
	state *glm.State
	// These have an entry for each feature that is not collinear with Z. parts are L⁻¹ZᵀHx/n, where L Lᵀ = ZᵀHZ/n.
	ids              []int32
	parts            [][]float64
	scores, diagonal []float64
	// squares is sᵀs, less what Z explains.
	squares float64
}

func newRegion(ctx context.Context, z glm.Terms, state *glm.State, score []float64, ids []int32) (*region, error) {
	gram, err := z.Gram(ctx, state.Information)
	if err != nil {
		return nil, err
	}
	products, err := z.Products(ctx, score)
	if err != nil {
		return nil, err
	}
	cross, err := z.Cross(ctx, state.Information, ids)
	if err != nil {
		return nil, err
	}
	x := z.View.Only(ids)
	curvatures, err := state.Curvatures(ctx, z.Threads, x)
	if err != nil {
		return nil, err
	}
	scores, err := x.Products(ctx, z.Threads, score)
	if err != nil {
		return nil, err
	}
	n, factor, negligible := float64(state.Samples), state.Independent(gram), state.Negligible()
	explained := factor.Forward(products)
	r := &region{terms: z, state: state, squares: floats.Dot(score, score) - n*floats.Dot(explained, explained)}
	for j, id := range ids {
		part := factor.Forward(cross[j])
		if left := curvatures[j] - floats.Dot(part, part); left > max(glm.Collinear*curvatures[j], negligible) {
			r.ids, r.parts = append(r.ids, id), append(r.parts, part)
			r.scores, r.diagonal = append(r.scores, n*(scores[j]-floats.Dot(part, explained))), append(r.diagonal, n*left)
		}
	}
	return r, nil
}

// features returns those at some places, as terms.
func (r *region) features(places []int32) glm.Terms {
	return glm.Terms{View: r.terms.View, IDs: resample.Pick(r.ids, places), Threads: r.terms.Threads}
}

// core returns the places of the features that the effects are fitted to, ascending. Of more than 64 those are the tags, the
// features with the largest scores, and those with the largest once the tags are in the model.
func (r *region) core(ctx context.Context, tags []int32) ([]int32, error) {
	all, most := design.Sequence(len(r.ids)), min(max(len(r.ids)/3, 64), mostInCore)
	if len(all) <= most {
		return all, nil
	}
	left, err := r.features(all).Products(ctx, r.state.Score)
	if err != nil {
		return nil, err
	}
	z := make([]float64, len(all))
	for j := range z {
		z[j] = r.scores[j] / math.Sqrt(r.diagonal[j])
	}
	core := slices.Concat(design.Largest(all, z, most/2), design.Largest(all, left, most/2))
	for _, id := range tags {
		if at, found := slices.BinarySearch(r.ids, id); found {
			core = append(core, int32(at))
		}
	}
	slices.Sort(core)
	return slices.Compact(core), nil
}

// information returns A, whole, among the features at some places.
func (r *region) information(ctx context.Context, places []int32) ([][]float64, error) {
	gram, err := r.features(places).Gram(ctx, r.state.Information)
	a := make([][]float64, len(places))
	for j, row := range places {
		a[j] = make([]float64, len(places))
		for i, column := range places[:j] {
			a[j][i] = float64(r.state.Samples) * (gram[j][i] - floats.Dot(r.parts[row], r.parts[column]))
			a[i][j] = a[j][i]
		}
		a[j][j] = r.diagonal[row]
	}
	return a, err
}

// evidence is that of the features at some places. It has no Variance yet.
func (r *region) evidence(ctx context.Context, places []int32) (Evidence, error) {
	a, err := r.information(ctx, places)
	return Evidence{Scores: resample.Pick(r.scores, places), Information: a, Squares: r.squares, Candidates: len(r.ids)}, err
}

// multiply returns A b over the whole region, for a b that is 0 but at some places.
func (r *region) multiply(ctx context.Context, places []int32, b []float64) ([]float64, error) {
	xb, err := r.features(places).Combine(ctx, b)
	if err != nil {
		return nil, err
	}
	hxb, part := make([]float64, len(xb)), make([]float64, r.terms.Len())
	r.state.Information(hxb, xb)
	for k, at := range places {
		floats.AddScaled(part, b[k], r.parts[at])
	}
	ab, err := r.features(design.Sequence(len(r.ids))).Products(ctx, hxb)
	for j := range ab {
		ab[j] = float64(r.state.Samples) * (ab[j] - floats.Dot(r.parts[j], part))
	}
	return ab, err
}

// extend shares each effect out among all the region's features, and not only its core, given the other effects as they were fitted.
func (r *region) extend(ctx context.Context, e *Evidence, core []int32, effects []effect) (err error) {
	if len(core) == len(r.ids) {
		return nil
	}
	left, fitted := slices.Clone(r.scores), make([][]float64, len(effects))
	for l, f := range effects {
		if fitted[l], err = r.multiply(ctx, core, floats.MulTo(make([]float64, len(core)), f.alpha, f.mean)); err != nil {
			return err
		}
		floats.Sub(left, fitted[l])
	}
	for l := range effects {
		floats.Add(fitted[l], left)
		effects[l].alpha, effects[l].logFactor = e.newSingle(fitted[l], r.diagonal).posterior(effects[l].prior)
	}
	return nil
}
