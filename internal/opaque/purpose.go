package opaque

// Purpose is what a command wants a path for, which decides how long it must be.
type Purpose int

// The purposes.
const (
	Selection  Purpose = iota // a choice by the rate, and a view of the noise beyond it
	Validation                // a choice by prediction, for which the path goes on into the noise
	Pilot                     // the choice by the rate alone
)
