package design

// Apart says which features are tested apart from the rest when each is tested alone, as the variants on the
// sex chromosomes are. A joint fit does not heed it. The zero value sets none apart.
type Apart struct {
	Groups []Group
	// Covariate, if not nil, has the values of a covariate that is for the tests of those features only.
	Covariate []float64
}

// Group is some of a view's Features, and the positions among its samples of those that have them. Both ascend.
type Group struct {
	Features []int32
	Samples  []int
}
