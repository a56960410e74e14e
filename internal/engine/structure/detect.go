package structure

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Finding is what Detect saw. The zero value says that the features gave it nothing to look at.
type Finding struct {
	// Found reports relatives or structure that the covariates leave.
	Found bool
	// Inflation is the mean squared correlation of unlinked variants, over what independent samples would give. It is about
	// 1 + Σᵢ≠ⱼ Kᵢⱼ² / n: 1.25 for pairs of siblings, and 2 if everyone is there twice.
	Inflation float64
	// Variants is how many were used.
	Variants int
}

const (
	// leastInflation and leastZ are how large and how certain a finding must be.
	leastInflation, leastZ = 1.1, 5
	// mostSquare caps a pair's χ² in the test, so that a few misplaced variants cannot decide it.
	mostSquare = 16
	// leastFreedom is the fewest samples, less covariates, to judge from.
	leastFreedom = 20
)

// Detect looks for relatives and structure. Among independent samples, the partial correlation r of two unlinked variants
// given c covariates has (n − c) r² near χ²₁. Any resemblance of samples raises its mean.
//
// covariates may be nil for the intercept alone, and chromosome gives "" where it is not known.
func Detect(ctx context.Context, threads int, view *design.View, covariates *glm.Frame, chromosome func(id int32) string) (Finding, error) {
	if covariates == nil {
		covariates = glm.NewFrame(view.Samples())
	}
	all, err := newFeatures(view, view.Features)
	if err != nil {
		return Finding{}, err
	}
	m, freedom := chooseMarkers(all, chromosome), float64(view.Samples()-len(covariates.Z))
	if m.count < 2 || freedom < leastFreedom {
		return Finding{}, nil
	}
	gram, unevenness, err := m.products(ctx, threads, covariates.Z)
	if err != nil {
		return Finding{}, err
	}
	gram = partial(gram, len(covariates.Z))

	var pairs, sum, capped float64
	linkage := make([]float64, m.count) // Σ r² within each group
	for a, g := range m.groups {
		for b, h := range m.groups[:a+1] {
			if min(gram[a][a], gram[b][b]) < 1e-6*freedom { // The covariates hold the variant.
				continue
			}
			switch r2 := gram[a][b] * gram[a][b] / (gram[a][a] * gram[b][b]); {
			case a == b:
				linkage[g]++
			case g == h:
				linkage[g] += 2 * r2
			default:
				square := freedom * r2 / unevenness
				pairs, sum, capped = pairs+1, sum+square, capped+min(square, mostSquare)
			}
		}
	}
	if pairs == 0 {
		return Finding{}, nil
	}
	// The sum has variance 2 Σ linkage[g] linkage[h] over pairs of groups. Its cube root is near normal (Wilson and Hilferty).
	total := floats.Sum(linkage)
	variance := (total*total - floats.Dot(linkage, linkage)) / (9 * pairs * pairs)
	z := (math.Cbrt(capped/pairs) - 1 + variance) / math.Sqrt(variance)
	return Finding{Found: z > leastZ && capped/pairs > leastInflation, Inflation: sum / pairs, Variants: len(m.ids)}, nil
}

// products returns the lower triangle of the products of the covariates and then the markers. It also returns the mean
// of x²z² for markers of different groups, or 1 if that is less. That is what n r² comes to among independent samples
// whose variances differ, as they do with missing calls or inbreeding.
func (m markers) products(ctx context.Context, threads int, covariates [][]float64) (gram [][]float64, unevenness float64, err error) {
	const stretch, shares = 256, 2
	n, size := m.view.Samples(), len(covariates)+len(m.ids)
	var grams [shares][][]float64
	var fourths [shares]float64
	err = parallel.For(ctx, threads, shares, func(_, share int) error {
		grams[share] = linear.New(size, size)
		rows, scratch := linear.New(size, stretch), linear.New(m.count+2, stretch)
		for from := share * stretch; from < n; from += shares * stretch {
			for c, z := range covariates {
				clear(rows[c][copy(rows[c], z[from:]):])
			}
			m.ReadParts(rows[len(covariates):], m.ids, from)
			fourths[share] += m.crossSquares(rows[len(covariates):], scratch)
			if err := linear.AddSquare(ctx, 1, grams[share], 1, rows); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	for i, row := range grams[1] {
		vec.Add(grams[0][i], 1, row)
	}
	sizes := make([]float64, m.count)
	for _, g := range m.groups {
		sizes[g]++
	}
	pairs := float64(len(m.ids)*len(m.ids)) - floats.Dot(sizes, sizes)
	return grams[0], max(1, floats.Sum(fourths[:])/pairs/float64(n)), nil
}

// crossSquares returns Σ x²z² over some samples and the ordered pairs of markers from different groups. scratch has
// a row for each group, and two more.
func (m markers) crossSquares(rows, scratch [][]float64) (sum float64) {
	for _, row := range scratch {
		clear(row)
	}
	square, total := scratch[m.count], scratch[m.count+1]
	for k, row := range rows {
		kernel.Multiply(square, row, row)
		vec.Add(scratch[m.groups[k]], 1, square)
	}
	for _, group := range scratch[:m.count] {
		vec.Add(total, 1, group)
		sum -= vec.Dot(group, group)
	}
	return sum + vec.Dot(total, total)
}

// partial sweeps the first columns out of a lower triangle of products, and returns what is left of the others.
func partial(gram [][]float64, count int) [][]float64 {
	column := make([]float64, len(gram[0]))
	for c := range count {
		pivot := gram[c][c]
		if pivot < glm.Collinear {
			continue
		}
		for i := c; i < len(gram); i++ {
			column[i] = gram[i][c]
		}
		for i := c + 1; i < len(gram); i++ {
			vec.Add(gram[i], -column[i]/pivot, column)
		}
	}
	rest := gram[count:]
	for i := range rest {
		rest[i] = rest[i][count:]
	}
	return rest
}
