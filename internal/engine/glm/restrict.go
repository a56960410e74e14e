package glm

import "widesel/internal/engine/resample"

// restrict returns a loss's terms for some of its samples, or nil if it has weights or ties its samples together.
func restrict(loss Loss, samples []int) Loss {
	shape := plain{loss.Shape()}
	shape.shape.Samples = len(samples)
	switch l := loss.(type) {
	case *binomial:
		return &binomial{shape, resample.Pick(l.y, samples), resample.Pick(l.offset, samples)}
	case *poisson:
		return &poisson{shape, resample.Pick(l.y, samples), resample.Pick(l.offset, samples)}
	}
	return nil
}
