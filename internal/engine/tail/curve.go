package tail

import "math"

// Curve is a Permutation's tail for many values of z. It computes the tail only at the nodes of a grid, each when
// it is first needed, and so is not safe for concurrent use.
//
// A node holds the tail's normal deviate, which is nearly linear in z. An exact tail falls in steps, so it gets a
// finer grid, and between two nodes takes the larger tail.
type Curve struct {
	permutation *Permutation
	edge        float64
	spacing     float64 // of the nodes, in log z
	deviates    map[int]float64
}

// NewCurve returns the curve of a distribution.
func NewCurve(p *Permutation) *Curve {
	c := &Curve{permutation: p, edge: p.Edge(), spacing: 0.14, deviates: map[int]float64{}}
	if p.Exact() {
		c.spacing = 0.02
	}
	return c
}

// z returns the place of the k-th node. The last is at the edge.
func (c *Curve) z(k int) float64 { return min(NormalBelow*math.Exp(float64(k)*c.spacing), c.edge) }

func (c *Curve) node(k int) float64 {
	deviate, known := c.deviates[k]
	if !known {
		deviate = Deviate(c.permutation.LogTail(c.z(k)))
		c.deviates[k] = deviate
	}
	return deviate
}

// isStep reports whether the tail is taken to be level from the k-th node to the next. That is so too where it falls
// off a cliff, as it does at the edge, or once every carrier is a case.
func (c *Curve) isStep(k int) bool {
	const steepest = 2 // A normal tail's deviate has the slope 1.
	return c.permutation.Exact() || c.z(k+1) == c.edge || c.node(k+1)-c.node(k) > steepest*(c.z(k+1)-c.z(k))
}

// interval returns the node at or below z, which is at least NormalBelow.
func (c *Curve) interval(z float64) int {
	return int(math.Log(min(z, max(c.edge, NormalBelow))/NormalBelow) / c.spacing)
}

// Deviate returns the normal deviate with the same two-sided tail as z has. Like a p-value, it takes a z past the
// edge to be at it.
func (c *Curve) Deviate(z float64) float64 {
	if z < NormalBelow {
		return z
	}
	k := c.interval(z)
	switch {
	case z >= c.edge:
		return c.node(k + 1)
	case c.isStep(k):
		return c.node(k)
	}
	t := (z - c.z(k)) / (c.z(k+1) - c.z(k))
	return (1-t)*c.node(k) + t*c.node(k+1)
}

// Tail returns P(|U| ≥ z √n). z may truly be less by the share doubt. That hardly moves a smooth tail, but where the
// tail falls in steps it could miss a whole one, so there the least such z is taken.
func (c *Curve) Tail(z, doubt float64) float64 {
	if least := z * (1 - doubt); least >= NormalBelow && c.isStep(c.interval(least)) {
		z = least
	}
	if z >= NormalBelow && z*(1-doubt) > c.edge {
		return 0
	}
	return math.Erfc(c.Deviate(z) / math.Sqrt2)
}

// Quantile returns the least z whose tail is no more than that of the given normal deviate, or else the edge.
func (c *Curve) Quantile(deviate float64) float64 {
	if c.edge <= NormalBelow {
		return NormalBelow
	}
	last := c.interval(c.edge) + 1
	// The search starts where the normal tail would have it, and strides out until it has a node on either side.
	low := c.interval(max(deviate, NormalBelow))
	high := low
	for stride := 1; low > 0 && c.node(low) >= deviate; stride *= 2 {
		low, high = max(low-stride, 0), low
	}
	for stride := 1; high < last && c.node(high) < deviate; stride *= 2 {
		low, high = high, min(high+stride, last)
	}
	if c.node(high) < deviate || low == high {
		return c.z(high)
	}
	for high-low > 1 {
		if middle := (low + high) / 2; c.node(middle) < deviate {
			low = middle
		} else {
			high = middle
		}
	}
	if c.isStep(low) {
		return c.z(high)
	}
	t := max(0, (deviate-c.node(low))/(c.node(high)-c.node(low)))
	return c.z(low) + t*(c.z(high)-c.z(low))
}
