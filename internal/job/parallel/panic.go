package parallel

import (
	"fmt"
	"runtime/debug"
)

// Panic is a panic on its way from one goroutine to another, with the stack of the first.
type Panic struct {
	Cause any
	Stack []byte
}

// Recovered returns what recover gave as a *Panic. Call it from the deferred function, while the stack still
// shows where the panic began.
func Recovered(cause any) *Panic {
	if p, ok := cause.(*Panic); ok {
		return p
	}
	return &Panic{cause, debug.Stack()}
}

// Error lets the runtime print both, should nothing recover the panic.
func (p *Panic) Error() string { return fmt.Sprintf("%v\n\n%s", p.Cause, p.Stack) }
