package solver

import (
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
)

// newtonCost is about how many sweeps take as long as one call of newton. Trying it only after that
// many at most doubles the time of a step, and rescues those where coordinate descent crawls.
func (w *workingSet) newtonCost() int {
	k := len(w.active)
	return 10 + k/2 + 2*k*k/w.View.Samples()
}

// newtonBytes is the memory of newton's three matrices.
func (w *workingSet) newtonBytes() int64 {
	k := int64(len(w.active))
	return 3 * 8 * k * k
}

// newton solves the quadratic approximation directly for the coefficients that are not 0, keeping their signs. It
// leaves its proposal in the coordinates. A coefficient that would change sign stops at 0, and the rest go on.
func (w *workingSet) newton() {
	const maxSolves = 8
	var support []*coordinate
	var gradient []float64
	for _, c := range w.active {
		if c.beta != 0 || c.m.l1 == 0 {
			support = append(support, c)
			gradient = append(gradient, c.g)
		}
	}
	if len(support) == 0 {
		return
	}
	information := w.information(support)
	moving := design.Sequence(len(support)) // positions in the support
	for solves := 0; solves < maxSolves && len(moving) > 0; solves++ {
		step := w.newtonStep(support, moving, information, gradient)
		if step == nil {
			return
		}
		size, stopped := 1.0, -1
		for r, j := range moving {
			c := support[j]
			changesSign := c.proposed*(c.proposed+size*step[r]) < 0
			if changesSign && c.m.l1*w.penalty.l1 > 0 {
				size, stopped = -c.proposed/step[r], r
			}
		}
		for r, j := range moving {
			support[j].proposed += size * step[r]
			for _, k := range moving {
				gradient[k] -= information[max(j, k)][min(j, k)] * size * step[r]
			}
		}
		if stopped < 0 {
			return
		}
		support[moving[stopped]].proposed = 0
		moving = slices.Delete(moving, stopped, stopped+1)
	}
}

// newtonStep solves (XᵀHX/n + P″) Δβ = g − P′ for the moving coordinates, where P is the penalty at the proposal.
func (w *workingSet) newtonStep(support []*coordinate, moving []int32, information [][]float64, gradient []float64) []float64 {
	a := linear.Triangle(len(moving))
	b := make([]float64, len(moving))
	for r, j := range moving {
		c := support[j]
		_, slope, bend := w.penalty.shape(c.v*math.Abs(c.proposed), c.m)
		if c.m.l1 == 0 {
			bend = 0
		}
		ridge := w.penalty.l2 * c.m.l2 * c.v
		b[r] = gradient[j] - math.Copysign(slope, c.proposed) - ridge*c.proposed
		for s, k := range moving[:r] {
			a[r][s] = information[j][k]
		}
		a[r][r] = information[j][j] + bend*c.v + ridge
	}
	return linear.NewtonStep(a, b)
}

// information returns the lower triangle of XᵀHX/n for some coordinates.
func (w *workingSet) information(coordinates []*coordinate) [][]float64 {
	information := linear.Triangle(len(coordinates))
	x, hx := w.View.Vector(), w.scratch
	for j, c := range coordinates {
		clear(x)
		c.x.AddTo(x, 1/float64(w.View.Samples()))
		w.state.Information(hx, x)
		for k, other := range coordinates[:j+1] {
			information[j][k] = other.x.Dot(hx, &coordinates[min(k+1, j)].x)
		}
	}
	return information
}
