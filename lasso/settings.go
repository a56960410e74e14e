package lasso

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"widesel/internal/engine/solver"
	"widesel/internal/job/limit"
)

// Penalty is the shape of the penalty on a coefficient.
type Penalty int

// The penalties.
const (
	Lasso Penalty = iota
	MCP           // Zhang's minimax concave penalty
	SCAD          // Fan and Li's smoothly clipped absolute deviation
)

// Settings define a path. A field left at zero takes its default.
type Settings struct {
	Penalty Penalty
	// Alpha, in (0, 1], is the share of λ that goes to the penalty; the rest is a ridge. Below 1 it turns
	// the lasso into the elastic net, and MCP into Mnet. The default is 1.
	Alpha float64
	// Gamma is the concavity: above 1 for MCP, by default 3, and above 2 for SCAD, by default 3.7.
	Gamma float64
	// Adaptive divides each penalty factor by the size of the feature's coefficient in an unpenalised fit of them all, which
	// needs more samples than features. Cross-validation repeats that fit in each fold. MinRatio is then 0.00001 by default.
	Adaptive bool

	// Lambdas is the grid, in any order. By default it has Steps values, 100, evenly spaced in log λ from
	// λ_max down to MinRatio × λ_max. MinRatio is 0.001 by default if there are more samples than features
	// and covariates, and 0.05 otherwise.
	Lambdas  []float64
	Steps    int
	MinRatio float64

	// MaxFeatures ends the path before a step that selects more. By default it does not.
	MaxFeatures int
	// Tol is the largest violation of the optimality conditions, as a share of λ_max. The default is 1e-4.
	Tol float64
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int

	// Stop, if set, sees the path whenever it has grown or ended. It returns the number of steps at which to end
	// the path, or 0 to go on. If that is more than the path has, the path goes no further before Stop is asked again.
	Stop func(ctx context.Context, path *Path) (steps int, err error)
}

func (s *Settings) checkLimits() error {
	return cmp.Or(
		limit.Check("lasso: Steps", s.Steps, limit.Lambdas),
		limit.Check("lasso: the number of Lambdas", len(s.Lambdas), limit.Lambdas),
		limit.Check("lasso: Threads", s.Threads, limit.Threads),
	)
}

func (s *Settings) forSolver(p *solver.Problem) (solver.Settings, error) {
	out := solver.Settings{
		Penalty:     solver.Penalty(s.Penalty),
		Alpha:       cmp.Or(s.Alpha, 1),
		Gamma:       cmp.Or(s.Gamma, map[Penalty]float64{MCP: 3, SCAD: 3.7}[s.Penalty]),
		Tol:         cmp.Or(s.Tol, 1e-4),
		MaxFeatures: cmp.Or(s.MaxFeatures, math.MaxInt),
		Grid:        func(lambdaMax float64) []float64 { return s.grid(p, lambdaMax) },
	}
	problem := ""
	switch {
	case s.Penalty < Lasso || s.Penalty > SCAD:
		problem = "Penalty must be Lasso, MCP or SCAD"
	case !(out.Alpha > 0 && out.Alpha <= 1):
		problem = "Alpha must be above 0 and at most 1"
	case s.Penalty == MCP && !(out.Gamma > 1), s.Penalty == SCAD && !(out.Gamma > 2), math.IsInf(out.Gamma, 0):
		problem = "Gamma must be finite, and above 1 for MCP or 2 for SCAD"
	case slices.ContainsFunc(s.Lambdas, func(l float64) bool { return !(l >= 0) || math.IsInf(l, 0) }):
		problem = "Lambdas must be finite and not negative"
	case !(s.MinRatio >= 0 && s.MinRatio < 1):
		problem = "MinRatio must be above 0 and below 1"
	case s.Steps < 0 || s.MaxFeatures < 0 || !(s.Tol >= 0):
		problem = "Steps, MaxFeatures and Tol must not be negative"
	default:
		return out, nil
	}
	return out, errors.New("lasso: " + problem)
}

func (s *Settings) grid(p *solver.Problem, lambdaMax float64) []float64 {
	if len(s.Lambdas) > 0 {
		return slices.SortedFunc(slices.Values(s.Lambdas), func(a, b float64) int { return cmp.Compare(b, a) })
	}
	ratio := 0.05
	if p.View.Samples() > len(p.View.Features)+len(p.Basis.Kept) {
		ratio = 0.001
	}
	if s.Adaptive { // A feature enters at a λ that goes as the square of its effect.
		ratio = 1e-5
	}
	grid := make([]float64, cmp.Or(s.Steps, 100))
	for k := range grid {
		grid[k] = lambdaMax * math.Pow(cmp.Or(s.MinRatio, ratio), float64(k)/float64(max(1, len(grid)-1)))
	}
	return grid
}
