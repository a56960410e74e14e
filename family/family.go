// Package family describes a trait and the likelihood with which it is fitted.
package family

// Family is a kind of outcome.
type Family int

// The families. All but Cox have an unpenalised intercept.
const (
	Gaussian Family = iota // a measurement
	Binomial               // 1 for a case, 0 for a control; logistic link
	Poisson                // a count; log link
	Cox                    // a time to an event; proportional hazards
)

// Trait is an outcome and its covariates. Each slice has one value for each sample, and none is missing.
type Trait struct {
	Family Family
	// Y is the measurement, class, count or time.
	Y []float64
	// Event is for Cox alone: 1 if the time is that of an event, 0 if it is censored.
	Event []float64
	// Covariates are columns that are in every model, unpenalised. One that is constant, or collinear
	// with those before it, gets the coefficient 0.
	Covariates [][]float64

	// Weights are 0 or more, and nil for none. They are scaled to mean 1, and enter both the likelihood and the
	// standardising of the features. Error rates hold for sampling and precision weights alike.
	Weights []float64
	// Offset, if not nil, is added to the linear predictor.
	Offset []float64

	// The rest are for Cox alone. Each value of Strata has a baseline hazard of its own. With Entry, a sample is at
	// risk in (Entry, Y]. Either may be nil.
	Ties   Ties
	Strata []int
	Entry  []float64

	// Groups, if not nil, labels the samples that are not independent, such as the members of a family. Folds, halves and
	// bootstrap samples take each group whole. It does not adjust the fit: package mixed does that.
	Groups []int
	// Name, if not empty, is mixed into every seed, so that each trait gets random draws of its own.
	Name string
}

// Ties is how a Cox model treats events at the same time.
type Ties int

// The methods for ties. Efron's is nearer to the exact likelihood, and is the default of R's coxph.
const (
	BreslowTies Ties = iota
	EfronTies
)

func (t Ties) String() string {
	if t == EfronTies {
		return "efron"
	}
	return "breslow"
}

// Tails says which distribution the score of a noise feature is taken to have. Every error rate rests on its tails.
type Tails int

// The choices of tails.
const (
	// AutoTails is SaddlepointTails if normal ones would be too light for the trait and features at hand, and
	// otherwise NormalTails.
	AutoTails Tails = iota
	// SaddlepointTails are each feature's own: those of its score when its samples are shuffled. They hold for a
	// skewed trait, few cases and rare variants.
	SaddlepointTails
	// NormalTails are those of the normal, χ² and F distributions, as in ncvreg and the papers.
	NormalTails
)

func (t Tails) String() string {
	if t < AutoTails || t > NormalTails {
		return "unknown"
	}
	return [...]string{"auto", "saddlepoint", "normal"}[t]
}

// TailChoice says which tails were used, and why.
type TailChoice struct {
	// Tails is SaddlepointTails or NormalTails.
	Tails Tails
	// Excess is how many times as often noise reaches the level of a discovery as normal tails say. It is 0 unless
	// AutoTails made the choice.
	Excess float64
}
