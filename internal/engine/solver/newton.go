package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"widesel/internal/engine/glm"
)

// newtonCost is about how many sweeps take as long as one call of newton. Trying it only after that
// many at most doubles the time of a step, and rescues those where coordinate descent crawls.
func (m *model) newtonCost() int {
	k := len(m.live)
	return 10 + k/2 + 2*k*k/m.View.Samples()
}

// newton solves the quadratic model directly for the terms that are not zero, keeping their signs. It
// leaves its proposal in the terms. A term that would change sign stops at zero, and the rest go on.
func (m *model) newton() {
	const maxSolves = 8
	var support []*term
	for _, t := range m.live {
		if t.beta != 0 || t.factor == 0 {
			support = append(support, t)
		}
	}
	if len(support) == 0 {
		return
	}
	info, gradient := m.information(support), make([]float64, len(support))
	moving := make([]int, len(support))
	for j, t := range support {
		moving[j], gradient[j] = j, t.g
	}
	for solves := 0; solves < maxSolves && len(moving) > 0; solves++ {
		a, b := mat.NewSymDense(len(moving), nil), make([]float64, len(moving))
		for r, j := range moving {
			t := support[j]
			_, slope, bend := m.penalty.shape(t.v*math.Abs(t.next), t.factor)
			ridge := m.penalty.l2 * t.factor * t.v
			b[r] = gradient[j] - math.Copysign(slope, t.next) - ridge*t.next
			for c, k := range moving[:r] {
				a.SetSym(c, r, info.At(k, j))
			}
			if t.factor == 0 {
				bend = 0
			}
			a.SetSym(r, r, info.At(j, j)+bend*t.v+ridge)
		}
		step := glm.Solve(a, b)
		if step == nil {
			return
		}
		size, stopped := 1.0, -1
		for r, j := range moving {
			if t := support[j]; t.factor*m.penalty.l1 > 0 && t.next*(t.next+size*step[r]) < 0 {
				size, stopped = -t.next/step[r], r
			}
		}
		for r, j := range moving {
			support[j].next += size * step[r]
			for _, k := range moving {
				gradient[k] -= info.At(j, k) * size * step[r]
			}
		}
		if stopped < 0 {
			return
		}
		support[moving[stopped]].next = 0
		moving = slices.Delete(moving, stopped, stopped+1)
	}
}

// information returns the information matrix of the terms, over n.
func (m *model) information(terms []*term) *mat.SymDense {
	info, x := mat.NewSymDense(len(terms), nil), m.View.Vector()
	for j, t := range terms {
		clear(x)
		t.x.AddTo(x, 1/float64(m.View.Samples()))
		m.state.Information(m.scratch, x)
		for k, other := range terms[:j+1] {
			info.SetSym(k, j, other.x.Dot(m.scratch, &terms[min(k+1, j)].x))
		}
	}
	return info
}
