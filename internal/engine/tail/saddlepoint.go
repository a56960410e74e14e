package tail

import "math"

// upperTail returns log P(U ≥ u) by the double saddlepoint approximation of Skovgaard, "Saddlepoint expansions for
// conditional distributions".
//
// Let each sample of column b, with residual r_b, fall in row a with probability proportional to exp(s_a + t x_a r_b).
// At t = 0, and given the row totals n_a, that is a random permutation. The cumulant generating function is
//
//	K(s, t) = Σ_b n_b log Σ_a exp(s_a + t x_a r_b)
//
// and the saddlepoint minimises f = K − Σ s_a n_a − t u. With f₀ its minimum at t = 0,
//
//	w = √(2 (f₀ − f))        v = t √(det K″ / det K″₀)        P(U ≥ u) = 1 − Φ(w + log(v/w)/w)
//
// where K″₀ is the Hessian in s alone, at t = 0.
func upperTail(rows, columns *Histogram, u float64) float64 {
	edge, logChance := extreme(rows, columns)
	switch {
	case u > edge:
		return math.Inf(-1)
	case u > edge*(1-1e-6):
		return logChance
	}
	k := newCumulants(rows, columns, u)
	null := k.evaluate(k.start())
	saddle := k.minimise(null)
	w := math.Sqrt(2 * (null.f - saddle.f))
	v := saddle.theta[k.size-1] * math.Exp((saddle.logDeterminant(k.size)-null.logDeterminant(k.size-1))/2)
	// Near the edge K″ vanishes. A floor on v keeps the tail under about exp(−w²/2), which is Chernoff's bound.
	const leastV = 0.4
	if !(v > leastV) {
		v = leastV
	}
	z := max(w+math.Log(v/w)/w, 0)
	return max(ChiSquare(z*z)-math.Ln2, logChance)
}

// parameters are s for each row but the modal one, where it is 0, and then t.
type parameters [FeatureLevels]float64

// cumulants is K for some margins.
type cumulants struct {
	columns []level
	size    int        // the number of parameters
	x       parameters // x_a − x_mode, for each of those rows
	target  parameters // their totals, and then u
	modal   float64    // the total of the modal row
	reach   float64    // the largest |x r|
}

func newCumulants(rows, columns *Histogram, u float64) *cumulants {
	mode := rows.mode()
	k := &cumulants{columns: columns.levels, modal: float64(rows.levels[mode].count)}
	largestR := max(-columns.levels[0].mean, columns.levels[len(columns.levels)-1].mean)
	for a, row := range rows.levels {
		if a != mode {
			k.x[k.size] = row.mean - rows.levels[mode].mean
			k.target[k.size] = float64(row.count)
			k.reach = max(k.reach, math.Abs(k.x[k.size])*largestR)
			k.size++
		}
	}
	k.target[k.size] = u
	k.size++
	return k
}

// start returns the minimum at t = 0, where each row has its share of every column.
func (k *cumulants) start() (theta parameters) {
	for a := range k.size - 1 {
		theta[a] = math.Log(k.target[a] / k.modal)
	}
	return theta
}

// point is f at some parameters, with its gradient and the Cholesky factor of its Hessian.
type point struct {
	theta, gradient parameters
	f               float64
	factor          [FeatureLevels]parameters
}

// evaluate uses that K's derivatives are the mean and covariance of the row totals and U, under the tilted
// probabilities.
func (k *cumulants) evaluate(theta parameters) *point {
	p := &point{theta: theta}
	last := k.size - 1
	t, hessian := theta[last], &p.factor
	for b := range k.columns {
		count, r := float64(k.columns[b].count), k.columns[b].mean
		var chance parameters
		top := 0.0
		for a := range last {
			chance[a] = theta[a] + t*k.x[a]*r
			top = max(top, chance[a])
		}
		total := 1.0
		if top > 0 {
			total = math.Exp(-top)
		}
		for a := range last {
			chance[a] = math.Exp(chance[a] - top)
			total += chance[a]
		}
		p.f += count * (top + math.Log(total))
		var meanX, meanSquare float64
		for a := range last {
			chance[a] /= total
			meanX += chance[a] * k.x[a]
			meanSquare += chance[a] * k.x[a] * k.x[a]
		}
		for a := range last {
			expected := count * chance[a]
			p.gradient[a] += expected
			hessian[a][a] += expected
			for c := range a + 1 {
				hessian[a][c] -= expected * chance[c]
			}
			hessian[last][a] += expected * r * (k.x[a] - meanX)
		}
		p.gradient[last] += count * r * meanX
		hessian[last][last] += count * r * r * (meanSquare - meanX*meanX)
	}
	for a := range k.size {
		p.f -= theta[a] * k.target[a]
		p.gradient[a] -= k.target[a]
	}
	p.factorise(k.size)
	return p
}

// minimise runs Newton's method from a point, with steps that are halved until f falls.
func (k *cumulants) minimise(p *point) *point {
	const maxSteps, maxHalvings, settled = 100, 30, 3e-3
	last := k.size - 1
	for range maxSteps {
		step := p.newtonStep(k.size)
		decrement, change := 0.0, math.Abs(step[last])*k.reach
		for a := range k.size {
			decrement -= step[a] * p.gradient[a]
			change = max(change, math.Abs(step[a]))
		}
		if decrement < settled { // The last step is so short that it needs no evaluation.
			p.f -= decrement / 2
			p.theta[last] += step[last]
			break
		}
		// K is flat wherever some probabilities are near 0 or 1, so no exponent may much more than double at once.
		size := min(1, (8+math.Abs(p.theta[last])*k.reach)/change)
		next := p
		for halvings := 0; !(next.f < p.f); halvings++ {
			if halvings == maxHalvings {
				return p
			}
			theta := p.theta
			for a := range k.size {
				theta[a] += size * step[a]
			}
			next = k.evaluate(theta)
			size /= 2
		}
		p = next
	}
	return p
}

// factorise turns the lower triangle of the Hessian into its Cholesky factor. The matrices are tiny and many, so
// this allocates nothing.
func (p *point) factorise(size int) {
	l := &p.factor
	for a := range size {
		for c := range a + 1 {
			rest := l[a][c]
			for e := range c {
				rest -= l[a][e] * l[c][e]
			}
			if c < a {
				l[a][c] = rest / l[c][c]
			} else {
				l[a][a] = math.Sqrt(max(rest, 1e-12*l[a][a], 1e-30))
			}
		}
	}
}

// newtonStep returns −K″⁻¹ × gradient.
func (p *point) newtonStep(size int) (step parameters) {
	l := &p.factor
	for a := range size {
		step[a] = -p.gradient[a]
		for c := range a {
			step[a] -= l[a][c] * step[c]
		}
		step[a] /= l[a][a]
	}
	for a := size - 1; a >= 0; a-- {
		for c := a + 1; c < size; c++ {
			step[a] -= l[c][a] * step[c]
		}
		step[a] /= l[a][a]
	}
	return step
}

// logDeterminant returns that of the Hessian in the first so many parameters.
func (p *point) logDeterminant(size int) (sum float64) {
	for a := range size {
		sum += 2 * math.Log(p.factor[a][a])
	}
	return sum
}
