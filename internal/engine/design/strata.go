package design

// Strata say which features are tested apart from the rest when each is tested alone, as the variants on the
// sex chromosomes are. A joint fit does not heed them. The zero value sets none apart.
type Strata struct {
	Apart []Stratum
	// Covariate, if not nil, has the values of a covariate that is for the tests of those features only.
	Covariate []float64
}

// Stratum is some of a view's Features, and the positions among its samples of those that have them. Both ascend.
type Stratum struct {
	Features []int32
	Samples  []int
}
