package solver

import (
	"math"

	"widesel/internal/engine/design"
)

// Penalty is the shape of the penalty on a coefficient.
type Penalty int

// The penalties. MCP is Zhang's minimax concave penalty, and SCAD is Fan and Li's.
const (
	Lasso Penalty = iota
	MCP
	SCAD
)

// penalty is a Penalty at one λ. A feature with factor m has l1 × m and l2 × m.
//
// A coefficient β with curvature v is penalised by shape(v |β|)/v + l2 v β²/2. Scaling by v is the
// adaptive rescaling of Breheny and Huang, which gives γ the same meaning in every family.
type penalty struct {
	kind   Penalty
	gamma  float64
	l1, l2 float64
}

// factors are a feature's m in the two parts of the penalty. They differ only under sample weights: the first then has
// the feature's scale in it, which the second gets from v.
type factors struct{ l1, l2 float64 }

func factorsOf(view *design.View, id int32) factors {
	return factors{view.Factor(id), view.Factor(id) / view.Scale(id)}
}

// plain reports whether the penalty is the lasso alone. Its threshold is soft, which the inner loops call directly.
func (p *penalty) plain() bool { return p.kind == Lasso && p.l2 == 0 }

// threshold is T(u): it returns v β for the β that minimises v (β − u/v)²/2 plus the penalty.
func (p *penalty) threshold(u float64, m factors) float64 {
	l1, ridge := p.l1*m.l1, p.ridge(m)
	size := math.Abs(u)
	var shrinkage, divisor float64 // T(u) = soft(u, shrinkage)/divisor
	switch {
	case size <= l1:
		return 0
	case p.kind == Lasso || p.kind == SCAD && size <= l1*(1+ridge):
		shrinkage, divisor = l1, ridge
	case size > p.gamma*l1*ridge: // The penalty is flat here.
		shrinkage, divisor = 0, ridge
	case p.kind == MCP:
		shrinkage, divisor = l1, ridge-1/p.gamma
	default:
		shrinkage, divisor = p.gamma*l1/(p.gamma-1), ridge-1/(p.gamma-1)
	}
	size -= shrinkage
	if divisor != 1 {
		size /= divisor
	}
	return math.Copysign(size, u)
}

// violation measures how far a coefficient with gradient g is from its fixed point: |T(g + v β) − v β| (1 + l2).
// Without the last factor it would shrink under a strong ridge, until 0 would pass.
func (p *penalty) violation(g, vBeta float64, m factors) float64 {
	return math.Abs(p.threshold(g+vBeta, m)-vBeta) * p.ridge(m)
}

func (p *penalty) ridge(m factors) float64 { return 1 + p.l2*m.l2 }

// shape returns the penalty on t ≥ 0 without its ridge part, and its first two derivatives.
func (p *penalty) shape(t float64, m factors) (value, slope, bend float64) {
	l1, gamma := p.l1*m.l1, p.gamma
	switch {
	case p.kind == Lasso || p.kind == SCAD && t <= l1:
		return l1 * t, l1, 0
	case p.kind == MCP && t <= gamma*l1:
		return l1*t - t*t/(2*gamma), l1 - t/gamma, -1 / gamma
	case p.kind == MCP:
		return gamma * l1 * l1 / 2, 0, 0
	case t <= gamma*l1:
		return (2*gamma*l1*t - t*t - l1*l1) / (2 * (gamma - 1)), (gamma*l1 - t) / (gamma - 1), -1 / (gamma - 1)
	}
	return (gamma + 1) * l1 * l1 / 2, 0, 0
}

// cost returns the whole penalty on a coefficient.
func (p *penalty) cost(beta, v float64, m factors) float64 {
	if p.kind == Lasso || beta == 0 {
		return p.convexCost(beta, v, m)
	}
	value, _, _ := p.shape(v*math.Abs(beta), m)
	return value/v + p.l2*m.l2*v*beta*beta/2
}

// convexCost is cost for the lasso.
func (p *penalty) convexCost(beta, v float64, m factors) float64 {
	return m.l1*(p.l1*math.Abs(beta)) + m.l2*(p.l2*v*beta*beta/2)
}

// soft moves u toward 0 by the limit, and no further.
func soft(u, limit float64) float64 { return u - max(-limit, min(u, limit)) }
