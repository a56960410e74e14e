package solver

import (
	"context"

	"widesel/internal/engine/store"
	"widesel/internal/job/budget"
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
	// Outcomes, if not nil, gives a gaussian path another outcome at each step. Each has mean 0 and is
	// orthogonal to the covariates; the first is the problem's own.
	Outcomes func(step int) []float64
}

// Path is a penalised path in the making. A Batch advances it.
type Path struct {
	// LambdaMax, Lambdas and Scale are known after the first advance.
	LambdaMax float64
	Lambdas   []float64
	Scale     float64
	// Done counts the steps that have been checked against all features.
	Done int
	End  End

	settings Settings
	model    *model
	pool     *pool
	// trail is the last two checked points, followed by those solved ahead.
	trail []*point
	// retry is a point that failed its check, and is the best start for solving that step again.
	retry *point
	// settled is the working set as it was before solving ahead, whose features need no check.
	settled      store.Set
	settledCount int
	steps        []Step

	scanner    store.Scanner
	local      [2]store.Probe // for the pool
	probes     []store.Probe  // for all features
	prediction []float64
}

// NewPath returns a path that has not started.
func NewPath(p *Problem, s Settings) *Path {
	// With a ridge part the solution is unique, and shares a coefficient between identical features.
	all := p.View.All
	if s.Alpha == 1 {
		all = p.View.Distinct
	}
	null := &point{Step: Step{Deviance: p.Fit.Deviance, Theta: p.Theta}, eta: p.Fit.Eta, score: p.Fit.Score}
	return &Path{settings: s, model: newModel(p, &s), pool: newPool(p.View, all()),
		trail: []*point{null, null}, settled: p.View.NewSet(), prediction: p.View.Vector()}
}

// Take returns the checked steps that it has not returned before.
func (p *Path) Take() []Step {
	steps := p.steps
	p.steps = nil
	return steps
}

// line returns the line that predicts the next step. A non-convex path is not extrapolated, since
// that could carry it to another fixed point than the one that the step before leads to.
func (p *Path) line() line {
	last := p.trail[len(p.trail)-1]
	if !p.model.convex() {
		return line{last, last}
	}
	return line{p.trail[len(p.trail)-2], last}
}

// predict returns the score that the line predicts some steps after the last one solved, and that step's λ.
func (p *Path) predict(l line, solved, steps int) (score []float64, lambda float64) {
	lambda = p.Lambdas[min(solved+steps, len(p.Lambdas))-1]
	return extend(p.prediction, l.older.score, l.last.score, l.beyond(lambda, float64(steps))), lambda
}

// solveAhead solves steps below the limit for as long as the pool seems to hold all that enters.
func (p *Path) solveAhead(ctx context.Context, threads, limit int) error {
	// A round is what a kill loses, so one also ends after about 15 seconds' worth of products.
	const maxAhead, maxEffort = 24, 3e11
	p.model.effort = 0
	copy(p.settled, p.model.has)
	p.settledCount = len(p.model.terms)
	for k := p.Done; k < min(limit, len(p.Lambdas), p.Done+maxAhead); k++ {
		pt, err := p.solve(ctx, threads, k)
		if err != nil {
			return err
		}
		if p.trail = append(p.trail, pt); pt.end != Unfinished || p.pool.spent || p.model.effort > maxEffort {
			break
		}
	}
	return nil
}

// solve finds step k's solution among the working set and the pool.
func (p *Path) solve(ctx context.Context, threads, k int) (*point, error) {
	m, s, lambda := p.model, &p.settings, p.Lambdas[k]
	m.step, m.penalty.l1, m.penalty.l2 = k, lambda*s.Alpha, lambda*(1-s.Alpha)
	if s.Outcomes != nil {
		m.state.Y = s.Outcomes(k)
	}
	from := p.line()
	if p.retry != nil {
		from, p.retry = line{p.retry, p.retry}, nil
	}
	m.start(from, lambda)
	for {
		end := OutOfMemory
		if p.fits() {
			end = m.converge(ctx)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pt := m.record(lambda)
		if pt.end = end; end != Unfinished {
			pt.exact = true
			return pt, nil
		}
		trivial := lambda >= p.LambdaMax && s.Outcomes == nil
		var coming []store.Hit
		if !trivial {
			var err error
			if coming, err = p.checkPool(ctx, threads, k, pt); err != nil {
				return nil, err
			}
		}
		awake, asleep := m.worst()
		if asleep > m.tol {
			m.wake()
			continue
		}
		p.enlist(coming)
		pt.KKT, pt.exact = max(awake, asleep)/p.LambdaMax, trivial || p.pool.complete()
		if len(pt.IDs) > s.MaxFeatures {
			pt.end = TooManyFeatures
		} else if m.saturated(pt.Deviance) {
			pt.end = Saturated
		}
		return pt, nil
	}
}

// fits reports whether there is room for the working set and the pool to grow by as much as they can at once.
func (p *Path) fits() bool {
	wanted := growth(p.model.View, len(p.model.terms))
	return wanted < 1<<20 || budget.Room(wanted) >= wanted
}

func growth(view *store.View, terms int) int64 { return int64(max(64, terms)) * view.PredictorSize() }

// Footprint returns about how many bytes a path takes when it selects some number of features.
func Footprint(view *store.View, selected int) int64 {
	const vectors = 150 // of the steps solved ahead, their scan, and the descent
	columns := 2 * selected
	if budget.Streaming() {
		columns += 3 * poolSize(len(view.Features), columns) / 2
	}
	return vectors*8*int64(view.Samples()) + int64(columns)*view.PredictorSize() + growth(view, columns) + int64(view.Columns())
}

// checkPool admits the pool's features that would enter at the point, and returns those that are likely
// to at the next step.
func (p *Path) checkPool(ctx context.Context, threads, k int, pt *point) (coming []store.Hit, err error) {
	const nearly = 0.98
	m, probes := p.model, p.local[:1]
	probes[0].Vector, probes[0].Threshold = pt.score, m.penalty.l1
	if m.convex() && k+1 < len(p.Lambdas) {
		probes = p.local[:2]
		score, lambda := p.predict(line{p.trail[len(p.trail)-1], pt}, k+1, 1)
		probes[1].Vector, probes[1].Threshold, probes[1].Rough = score, nearly*lambda*p.settings.Alpha, true
	}
	if p.pool.list.Len()*len(pt.score) < 1<<24 { // too little to be worth waking another thread
		threads = 1
	}
	if err := p.scanner.Scan(ctx, threads, store.Query{List: p.pool.list, Skip: m.has, Probes: probes}); err != nil {
		return nil, err
	}
	p.enlist(probes[0].Hits)
	if len(probes) > 1 {
		coming = probes[1].Hits
	}
	return coming, nil
}

// enlist moves features from the pool to the working set.
func (p *Path) enlist(hits []store.Hit) {
	hits = p.affordable(hits)
	p.pool.note(hits)
	p.model.admit(hits)
}

// affordable returns the strongest of the hits if there are very many. After a long step in λ most of
// those that seem to enter do not, once the strongest have.
func (p *Path) affordable(hits []store.Hit) []store.Hit {
	count := max(64, len(p.model.terms)/2)
	if !p.model.convex() {
		count *= 16
	}
	return strongest(p.model.View, hits, count)
}
