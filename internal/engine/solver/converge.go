package solver

import (
	"context"
	"math"
)

// converge solves the current step on the active set, whose gradients must be current.
//
// Each iteration lowers a quadratic approximation of the loss, and then evaluates the result in double precision.
// For least squares the approximation is exact, and further iterations only refine the precision.
func (w *workingSet) converge(ctx context.Context) End {
	if !w.fits(0) {
		return OutOfMemory
	}
	iterate, maxIterations := w.minimiser(), 500
	if !w.convex() && !w.state.Quadratic {
		iterate, maxIterations = w.fixedPointIteration(), 4000
	}
	for done := range 2 * maxIterations {
		if done == maxIterations {
			if w.state.Quadratic || !w.convex() || w.penalty.l2 == 0 {
				break
			}
			// The elastic net's ridge changes with the weights too, which can make whole steps swing back and forth.
			iterate = w.fixedPointIteration()
		}
		if w.convex() {
			w.updateActiveSet()
		} else {
			w.listActive()
		}
		w.updateCurvatures()
		worst, _ := w.worstViolations()
		switch {
		case worst <= w.tol:
			return Unfinished
		case !w.convex() && w.saturated(w.state.Deviance): // nothing holds such a fit back
			return Saturated
		case ctx.Err() != nil:
			return NotConverged
		}
		for _, c := range w.active {
			c.proposed = c.beta
		}
		if end := iterate(worst); end != Unfinished {
			return end
		}
		w.updateGradients()
	}
	return NotConverged
}

// An iteration moves the fit on from the given violation. It returns Unfinished, or why it could not.
type iteration func(worst float64) End

// minimiser solves each approximation closely: by coordinate descent or, if that crawls, by Newton's method.
// Which of them runs depends on the problem alone. If there is no memory for it, the path ends.
func (w *workingSet) minimiser() iteration {
	const rounding = 1e-12
	sweeps := 0 // since Newton's method last ran
	return func(worst float64) End {
		ceiling := w.objective() * (1 + rounding)
		allowed := w.newtonCost()
		if sweeps < allowed {
			sweeps += w.descend(worst, allowed-sweeps)
			return w.move(ceiling)
		}
		if !w.fits(w.newtonBytes()) {
			return OutOfMemory
		}
		sweeps = 0
		w.newton()
		w.move(ceiling) // if this fails, descent carries on
		return Unfinished
	}
}

// fixedPointIteration is for MCP and SCAD with a loss that is not quadratic. There the penalty changes with the
// weights, so no objective is minimised, and solving each approximation closely overshoots back and forth. It
// renews the weights after every sweep instead, as Breheny and Huang do.
//
// After a stretch of iterations that gains little it looks at how the deviance moved. If that drifted one way, it
// solves one approximation closely. If it swung back and forth, it damps the steps from then on.
func (w *workingSet) fixedPointIteration() iteration {
	const (
		stretch      = 50
		leastDamping = 1.0 / 32
		patience     = 1000 // iterations in which the violation must halve
	)
	damping := 1.0
	done, bestAt := 0, 0
	best := math.Inf(1)
	var startWorst, startDeviance, travelled float64 // of the current stretch
	return func(worst float64) End {
		if worst < best/2 {
			best, bestAt = worst, done
		} else if done > bestAt+patience {
			return NotConverged
		}
		deviance := w.state.Deviance
		sweeps := 1
		if done%stretch == 0 {
			stalled := done > 0 && !(worst < 0.7*startWorst)
			drifted := math.Abs(deviance-startDeviance) > travelled/2
			if stalled && drifted {
				sweeps = 200
			} else if stalled {
				damping = max(damping/2, leastDamping)
			}
			startWorst, startDeviance = worst, deviance
			travelled = 0
		}
		ceiling := 1.2 * w.objective() // only a guard against flying off
		w.descend(worst, sweeps)
		for _, c := range w.active {
			if c.proposed != 0 {
				c.proposed = c.beta + damping*(c.proposed-c.beta)
			}
		}
		end := w.move(ceiling)
		done++
		travelled += math.Abs(w.state.Deviance - deviance)
		return end
	}
}

// objective is deviance/(2n) plus the penalty, at the proposed coefficients, whose state must be current. It is never
// negative, so a ceiling can be a multiple of it.
func (w *workingSet) objective() float64 {
	total := w.state.Magnitude() / float64(2*w.View.Samples())
	for _, c := range w.active {
		total += w.penalty.cost(c.proposed, c.v, c.m)
	}
	return total
}

// move goes toward the proposed coefficients, halving the step until the objective is under the ceiling. If it
// never is, the fit stays where it was.
func (w *workingSet) move(ceiling float64) End {
	const maxHalvings = 30
	eta := w.state.Eta
	copy(w.etaWas, eta)
	w.addProposal(eta)
	for range maxHalvings {
		w.state.Update()
		if w.objective() <= ceiling {
			for _, c := range w.active {
				c.beta = c.proposed
			}
			return Unfinished
		}
		for i := range eta {
			eta[i] = (eta[i] + w.etaWas[i]) / 2
		}
		for _, c := range w.active {
			c.proposed = (c.proposed + c.beta) / 2
		}
	}
	copy(eta, w.etaWas)
	w.state.Update()
	return NotConverged
}
