package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// Scale is how an axis spaces its values.
type Scale uint8

// The scales.
const (
	Linear     Scale = iota
	Whole            // linear, with ticks at whole numbers
	FallingLog       // logarithmic, with the largest value first
	Count            // logarithmic in one more than the value, so that it shows 0
)

// Tick is a named place on an axis.
type Tick = plot.Tick

// Axis is one direction of a chart. It spans the layers' values.
type Axis struct {
	Label string
	Scale Scale
	// Include are further values to span.
	Include []float64
	// Ticks replace those that would be chosen.
	Ticks []Tick
}

// place returns where a value lies on a linear axis, or NaN if it has no place.
func (a *Axis) place(value float64) float64 {
	switch a.Scale {
	case FallingLog:
		value = -math.Log(value)
	case Count:
		value = math.Log1p(value)
	}
	if math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}

// fit sets up an axis to span the values, with a margin that is a share of their range.
func (a *Axis) fit(axis *plot.Axis, values [][]float64, margin float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, some := range append(values, a.Include) {
		for _, value := range some {
			if at := a.place(value); !math.IsNaN(at) {
				low, high = min(low, at), max(high, at)
			}
		}
	}
	if low > high {
		low, high = 0, 1
	}
	if size := max(-low, high); high-low <= 1e-9*size {
		if size == 0 || a.Scale == FallingLog || a.Scale == Count {
			size = 1
		}
		low, high = low-size, high+size
	}
	axis.Min, axis.Max, axis.Padding = low-margin*(high-low), high+margin*(high-low), 0
	axis.Tick.Marker = plot.ConstantTicks(a.ticks(axis.Min, axis.Max))
	axis.Label.Text, axis.Label.Padding = a.Label, 4
	axis.Label.TextStyle.Font, axis.Tick.Label.Font = textStyle(10).Font, textStyle(9).Font
	axis.Label.TextStyle.Color, axis.Tick.Label.Color = Ink, Ink
	axis.Color, axis.Tick.Color, axis.Tick.Length = Slate, Slate, 3
}

// ticks returns round values, at their places from low to high.
func (a *Axis) ticks(low, high float64) []Tick {
	if a.Ticks != nil {
		return a.Ticks
	}
	var values []float64
	switch a.Scale {
	case FallingLog:
		values = logSteps(math.Exp(-high), math.Exp(-low))
	case Count:
		values = append(logSteps(1, max(1, math.Expm1(high))), 0)
		values = slices.DeleteFunc(values, func(v float64) bool { return v != math.Round(v) })
	case Whole:
		values = evenSteps(low, high, 1)
	default:
		values = evenSteps(low, high, 0)
	}
	ticks := make([]Tick, len(values))
	for k, value := range values {
		ticks[k] = Tick{Value: a.place(value), Label: strconv.FormatFloat(value+0, 'g', 6, 64)} // adding 0 turns −0 into 0
	}
	return ticks
}

// evenSteps returns up to seven multiples of 1, 2 or 5 times a power of ten, at least so far apart.
func evenSteps(low, high, least float64) (values []float64) {
	rough := max((high-low)/7, least)
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	factors := []float64{1, 2, 5, 10}
	step := power * factors[max(0, slices.IndexFunc(factors, func(f float64) bool { return f*power >= rough }))]
	for k := math.Ceil(low / step); k*step <= high && len(values) < 10; k++ {
		values = append(values, k*step)
	}
	return values
}

// logSteps returns round values that are about evenly spaced on a logarithmic axis.
func logSteps(low, high float64) (values []float64) {
	decades, factors := math.Log10(high/low), []float64{1, 2, 5}
	if decades < 0.9 {
		return evenSteps(low, high, 0)
	} else if decades > 2.5 {
		factors = factors[:1]
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 6) {
		for _, f := range factors {
			if value := f * math.Pow(10, power); value >= low && value <= high {
				values = append(values, value)
			}
		}
	}
	return values
}
