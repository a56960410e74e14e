package tail

import "math"

// NormalBelow is the z under which the normal tail is taken. Nothing is selected there, and the approximation to
// the true one is unstable near the mean.
const NormalBelow = 2

// Permutation is the distribution of a feature's score U = Σ xᵢ rᵢ, when the samples of x are in random order.
// Both x and the residuals r are standardised, so z = U/√n has mean 0 and variance about 1.
//
// U depends only on the table that counts the samples at each level of x and of r, whose margins are fixed. If
// there are few such tables they are counted exactly. Otherwise the tail is a saddlepoint approximation.
type Permutation struct {
	// rows and columns are the margins. The distribution is the same whichever of them is the feature.
	rows, columns Histogram
	exact         bool
}

// NewPermutation returns the distribution for the histograms of a feature and of the residuals.
func NewPermutation(x, r Histogram) *Permutation {
	if byX, byR := tableCount(&x, &r), tableCount(&r, &x); min(byX, byR) <= maxTables {
		if byR < byX {
			x, r = r, x
		}
		return &Permutation{x, r, true}
	}
	if len(r.levels) < len(x.levels) { // The saddlepoint has an unknown for each row.
		x, r = r, x
	}
	return &Permutation{x, r, false}
}

// Exact reports whether the tables are counted. The tail then falls in steps.
func (p *Permutation) Exact() bool { return p.exact }

// LogTail returns log P(|U| ≥ z √n). It is −Inf past the Edge.
func (p *Permutation) LogTail(z float64) float64 {
	if z < NormalBelow {
		return ChiSquare(z * z)
	}
	u := z * math.Sqrt(float64(p.rows.n))
	if p.exact {
		return countTables(&p.rows, &p.columns, u)
	}
	u *= p.shrinkage()
	mirrored := p.rows.mirrored()
	return min(0, logAdd(upperTail(&p.rows, &p.columns, u), upperTail(&mirrored, &p.columns, u)))
}

// LogP is LogTail for a score that has been observed. That cannot truly lie past the edge, so its p-value is never
// less than the chance of the most extreme table.
func (p *Permutation) LogP(z float64) float64 {
	if z < NormalBelow {
		return p.LogTail(z)
	}
	return p.LogTail(min(z, p.Edge()))
}

// Edge returns the largest |z| that any order gives, less rounding.
func (p *Permutation) Edge() float64 {
	mirrored := p.rows.mirrored()
	upper, _ := extreme(&p.rows, &p.columns)
	lower, _ := extreme(&mirrored, &p.columns)
	edge := max(upper, lower) * (1 - 1e-9) / math.Sqrt(float64(p.rows.n))
	if p.exact {
		return edge
	}
	return edge / p.shrinkage()
}

// shrinkage returns the standard deviation of U when each value is replaced by the mean of its level, as a share
// of the true one.
func (p *Permutation) shrinkage() float64 { return math.Sqrt(p.rows.variance() * p.columns.variance()) }

// extreme returns the largest U, which pairs the levels in order, and the logarithm of its table's probability:
//
//	Π (row totals)! Π (column totals)! / (n! Π (cells)!)
func extreme(rows, columns *Histogram) (u, logChance float64) {
	logChance = -logFactorial(rows.n)
	b, left := -1, 0 // the column being filled, and the room in it
	for _, row := range rows.levels {
		logChance += logFactorial(row.count)
		for unplaced := row.count; unplaced > 0; {
			if left == 0 {
				b++
				left = columns.levels[b].count
				logChance += logFactorial(left)
			}
			cell := min(unplaced, left)
			u += float64(cell) * row.mean * columns.levels[b].mean
			logChance -= logFactorial(cell)
			unplaced -= cell
			left -= cell
		}
	}
	return u, logChance
}
