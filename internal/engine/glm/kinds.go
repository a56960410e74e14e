package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
)

// Kind is what differs by family, apart from the arithmetic of its likelihood.
type Kind struct {
	// Name is how flags and files spell the family.
	Name string
	// Ratio is what exp(β) is called. It is empty if β is a difference.
	Ratio string
	// Response inverts the link. For Cox it gives the relative hazard.
	Response func(eta float64) float64
	// HasIntercept is false if a constant added to η changes nothing.
	HasIntercept bool
	// Marked names the samples on which random subsets are balanced, and Unmarked the rest. Marked is empty if there are none,
	// and Unmarked if the rest are not needed for a fit.
	Marked, Unmarked string
	// Measures name the measures of prediction, the chief one first.
	Measures []string

	marks func(Outcome) []float64
	// skew is w′/w for a sample with some score and weight: how fast its information changes with η. It is nil for 1.
	skew    func(score, weight float64) float64
	newLoss func(o Outcome, weights []float64) Loss
}

// Kinds has one for each family.
var Kinds = [...]Kind{
	family.Gaussian: {
		Name: "gaussian", HasIntercept: true,
		Response: func(eta float64) float64 { return eta },
		Measures: []string{"r2", "correlation"},
		newLoss:  func(o Outcome, w []float64) Loss { return multiply(newGaussian(o.Y, o.Offset, w), w) },
	},
	family.Binomial: {
		Name: "binomial", HasIntercept: true, Ratio: "odds ratio", Marked: "case", Unmarked: "control",
		Response: func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
		Measures: []string{"auc", "brier", "calibration_intercept", "calibration_slope"},
		marks:    func(o Outcome) []float64 { return o.Y },
		skew:     func(s, w float64) float64 { return math.Copysign(1, s) * (1 - 2*w/max(math.Abs(s), 1e-300)) }, // 1 − 2μ
		newLoss:  func(o Outcome, w []float64) Loss { return multiply(newBinomial(o.Y, o.Offset, w), w) },
	},
	family.Poisson: {
		Name: "poisson", HasIntercept: true, Ratio: "rate ratio",
		Response: math.Exp,
		Measures: []string{"deviance"},
		newLoss:  func(o Outcome, w []float64) Loss { return multiply(newPoisson(o.Y, o.Offset, w), w) },
	},
	family.Cox: {
		Name: "cox", Ratio: "hazard ratio", Marked: "event",
		Response: math.Exp,
		Measures: []string{"concordance"},
		marks:    func(o Outcome) []float64 { return o.Event },
		newLoss:  func(o Outcome, w []float64) Loss { return newCox(o, w) }, // Its weights act within the risk sets.
	},
}

// FamilyNames returns the Name of each kind.
func FamilyNames() (names []string) {
	for _, kind := range Kinds {
		names = append(names, kind.Name)
	}
	return names
}

// Marks returns 1 for each case or event, and 0 for any other sample.
func Marks(t family.Trait) []float64 {
	if marks := Kinds[t.Family].marks; marks != nil {
		return marks(Outcome(t))
	}
	return make([]float64, len(t.Y))
}

// Scarcest returns the number and the name of the samples that limit what a trait can show: its events, the fewer of its cases
// and controls, or else all of them.
func Scarcest(t family.Trait) (count int, noun string) {
	kind, marked := &Kinds[t.Family], int(floats.Sum(Marks(t)))
	switch {
	case kind.Marked == "":
		return len(t.Y), "sample"
	case kind.Unmarked != "" && 2*marked > len(t.Y):
		return len(t.Y) - marked, kind.Unmarked
	}
	return marked, kind.Marked
}
