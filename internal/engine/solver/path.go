package solver

import (
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/job/memory"
)

// End is why a path stopped.
type End int

// The ends of a path. The step that causes one of the last four is left out.
const (
	Unfinished End = iota
	GridDone
	TooManyFeatures
	Saturated
	NotConverged
	OutOfMemory
)

// Settings define a path. They have no defaults.
type Settings struct {
	Penalty      Penalty
	Alpha, Gamma float64
	// Tol is the largest violation of the fixed-point conditions allowed, as a share of Scale. If that is 0
	// the path finds its own. A refit takes that of the path whose grid it shares.
	Tol, Scale  float64
	MaxFeatures int
	// Grid returns the descending values of λ.
	Grid func(lambdaMax float64) []float64
	// Losses, if not nil, gives the path another loss at each step, as shuffled residuals need. Each is least
	// squares for an outcome that is orthogonal to the covariates; the first is the problem's own.
	Losses func(step int) glm.Loss
}

// penaltyAt returns the penalty at one λ.
func (s *Settings) penaltyAt(lambda float64) penalty {
	return penalty{kind: s.Penalty, gamma: s.Gamma, l1: lambda * s.Alpha, l2: lambda * (1 - s.Alpha)}
}

// Path is a penalised path in the making. Advance takes it further.
type Path struct {
	// LambdaMax, Lambdas and Scale are known after the first round.
	LambdaMax float64
	Lambdas   []float64
	Scale     float64
	// Done counts the steps that have been verified against all features.
	Done int
	End  End

	settings Settings
	working  *workingSet
	strong   *strongSet

	// verified is the last two steps that passed, and ahead those fitted since.
	verified line
	ahead    []*solution
	// failed is a step that did not pass, and is the best start for fitting that step again.
	failed *solution
	// untaken are the verified steps that Take has not yet returned.
	untaken []Step

	// checked is the working set as it was before this round. Every step ahead has been checked against it.
	checked      design.Set
	checkedCount int

	// These are kept for their memory.
	strongProbes [2]design.Probe
	probes       []design.Probe
	predicted    []float64
}

// NewPath returns a path that has not started. It ends before a step that would outgrow the budget.
func NewPath(p *Problem, s Settings, budget *memory.Budget) *Path {
	// With a ridge part the solution is unique, and shares a coefficient between identical features.
	candidates := p.View.All
	if s.Alpha == 1 {
		candidates = p.View.Distinct
	}
	null := &solution{Step: Step{Deviance: p.Fit.Deviance, Theta: p.Theta}, eta: p.Fit.Eta, score: p.Fit.Score}
	return &Path{
		settings:  s,
		working:   newWorkingSet(p, s.penaltyAt(0), budget),
		strong:    newStrongSet(p.View, candidates()),
		verified:  line{null, null},
		checked:   p.View.NewSet(),
		predicted: p.View.Vector(),
	}
}

// Take returns the verified steps that it has not returned before.
func (p *Path) Take() []Step {
	steps := p.untaken
	p.untaken = nil
	return steps
}

func (p *Path) started() bool { return p.Lambdas != nil }

// trend returns the line through the last two steps fitted. A non-convex path is not extrapolated, since that
// could carry it to another fixed point than the one that the step before leads to.
func (p *Path) trend() line {
	l := p.verified
	for _, s := range p.ahead[max(0, len(p.ahead)-2):] {
		l = line{l.last, s}
	}
	if !p.working.convex() {
		return line{l.last, l.last}
	}
	return l
}

// predict returns the score that a line predicts some steps after the last one fitted, and that step's λ.
func (p *Path) predict(l line, fitted, steps int) (score []float64, lambda float64) {
	lambda = p.Lambdas[min(fitted+steps, len(p.Lambdas))-1]
	t := l.beyond(lambda, float64(steps))
	return extrapolate(p.predicted, l.older.score, l.last.score, t), lambda
}
