// Package brent is Brent's search for the minimum of a function of one number.
package brent

import "math"

// Minimise finds a least value of f between two ends, to within a tolerance. It goes to the bottom of the parabola through
// its three best points while that gains enough, and otherwise cuts the interval at the golden section.
func Minimise(f func(float64) float64, low, high, tolerance float64) (x, least float64) {
	const golden = 0.381966011250105
	type point struct{ x, f float64 }
	best := point{x: low + golden*(high-low)}
	best.f = f(best.x)
	second, third := best, best
	var step, earlier float64
	for max(best.x-low, high-best.x) > 2*tolerance {
		a, b := (best.x-second.x)*(best.f-third.f), (best.x-third.x)*(best.f-second.f)
		toBottom := ((best.x-third.x)*b - (best.x-second.x)*a) / (2 * (a - b))
		if math.Abs(toBottom) < math.Abs(earlier)/2 && best.x+toBottom > low+tolerance && best.x+toBottom < high-tolerance {
			step, earlier = toBottom, step
		} else {
			if earlier = low - best.x; high-best.x > best.x-low {
				earlier = high - best.x
			}
			step = golden * earlier
		}
		next := point{x: best.x + math.Copysign(max(math.Abs(step), tolerance), step)}
		next.f = f(next.x)
		worse := next
		switch {
		case next.f <= best.f:
			worse, best, second, third = best, next, best, second
		case next.f <= second.f || second == best:
			second, third = next, second
		case next.f <= third.f || third == best || third == second:
			third = next
		}
		if worse.x < best.x {
			low = worse.x
		} else {
			high = worse.x
		}
	}
	return best.x, best.f
}
