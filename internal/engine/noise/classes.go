package noise

import (
	"context"
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// classes sorts features by their skewness and kurtosis. For a genotype those two all but give its counts, so a few
// hundred classes serve a genome. The member nearest to the middle of a class stands for it.
type classes struct {
	// of has the class of each feature, in the order given.
	of    []uint16
	sizes []int
	// members is nil for normal tails, under which all the features are one class.
	members []tail.Histogram
}

// place is where a shape lies in the plane that is divided into classes. Both coordinates are at least 1, and are
// cut evenly in their logarithms.
type place struct{ skew, spread float32 }

// placeOf ignores the sign, as a two-sided tail does. Kurtosis is at least 1 + skewness², which it equals for a
// feature with two values.
func placeOf(s tail.Shape) place {
	return place{float32(1 + 2*math.Abs(s.Skewness)), float32(max(1, s.Kurtosis/(1+s.Skewness*s.Skewness)))}
}

// The plane has 32 cells to a doubling of skew, and 16 to one of spread. They are read off the numbers' leading bits.
const skewCells, spreadCells = 14 * 32, 8 * 16

// cell merges them four by four unless the feature is rare. With few carriers the tail falls in steps, and one
// carrier more or less moves those.
func (p place) cell() int {
	const one, rare = 127, 8
	skew := min(int(math.Float32bits(p.skew)>>18)-one*32, skewCells-1)
	spread := min(int(math.Float32bits(p.spread)>>19)-one*16, spreadCells-1)
	if p.skew < rare {
		skew, spread = skew&^3, spread&^3
	}
	return skew*spreadCells + spread
}

func classify(ctx context.Context, threads int, view *design.View, ids []int32) (*classes, error) {
	shapes, err := view.Shapes(ctx, threads, ids)
	if err != nil {
		return nil, err
	}
	c := &classes{of: make([]uint16, len(ids))}
	type middle struct{ skew, spread float64 }
	var middles []middle
	numbers := make([]uint16, skewCells*spreadCells) // by cell, counted from 1
	for j, shape := range shapes {
		at := placeOf(shape)
		number := &numbers[at.cell()]
		if *number == 0 {
			c.sizes = append(c.sizes, 0)
			middles = append(middles, middle{})
			*number = uint16(len(c.sizes))
		}
		class := *number - 1
		c.of[j] = class
		c.sizes[class]++
		middles[class].skew += float64(at.skew)
		middles[class].spread += float64(at.spread)
	}

	nearest := make([]int32, len(c.sizes))
	distances := make([]float64, len(c.sizes))
	for class, size := range c.sizes { // They become inverses, to spare divisions below.
		middles[class] = middle{float64(size) / middles[class].skew, float64(size) / middles[class].spread}
		distances[class] = math.Inf(1)
	}
	for j, shape := range shapes {
		at, class := placeOf(shape), c.of[j]
		distance := 2*math.Abs(float64(at.skew)*middles[class].skew-1) + math.Abs(float64(at.spread)*middles[class].spread-1)
		if distance < distances[class] {
			nearest[class], distances[class] = ids[j], distance
		}
	}

	c.members = make([]tail.Histogram, len(nearest))
	ones := vec.Ones(view.Samples())
	return c, parallel.For(ctx, threads, len(nearest), func(_, class int) error {
		x, err := view.Fetch(ctx, nearest[class:class+1])
		if err == nil {
			c.members[class] = x[0].Histogram(ones)
		}
		return err
	})
}

// classTails are those of each class, for one set of residuals. Different classes may be used at once.
type classTails struct {
	residuals *Residuals
	classes   *classes
	histogram tail.Histogram
	curves    []*tail.Curve
}

func (c *classes) tails(r *Residuals) *classTails {
	if c.members == nil {
		return &classTails{residuals: r, classes: c}
	}
	return &classTails{residuals: r, classes: c, histogram: r.histogram(), curves: make([]*tail.Curve, len(c.sizes))}
}

// curve is a two-sided tail, as in tail.Curve.
type curve interface {
	Tail(z, doubt float64) float64
	Deviate(z float64) float64
	Quantile(deviate float64) float64
}

type normalCurve struct{}

func (normalCurve) Tail(z, _ float64) float64        { return math.Erfc(z / math.Sqrt2) }
func (normalCurve) Deviate(z float64) float64        { return z }
func (normalCurve) Quantile(deviate float64) float64 { return deviate }

func (t *classTails) curve(class int) curve {
	if t.classes.members == nil {
		return normalCurve{}
	}
	if t.curves[class] == nil {
		t.curves[class] = tail.NewCurve(tail.NewPermutation(t.classes.members[class], t.histogram))
	}
	return t.curves[class]
}
