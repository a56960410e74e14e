package words

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
)

// Sprintf is fmt.Sprintf, but writes NA for a number that is not finite. Every result that is put in words goes through it.
func Sprintf(format string, args ...any) string {
	shown := slices.Clone(args)
	for k, arg := range args {
		if v := reflect.ValueOf(arg); v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
			shown[k] = unknown{}
		}
	}
	return fmt.Sprintf(format, shown...)
}

// Fprintf is the same for a writer that remembers errors.
func Fprintf(w io.Writer, format string, args ...any) { fmt.Fprint(w, Sprintf(format, args...)) }

// unknown is NA under any verb. It keeps the space that a verb leaves for a sign.
type unknown struct{}

func (unknown) Format(state fmt.State, _ rune) {
	if state.Flag(' ') {
		fmt.Fprint(state, " ")
	}
	fmt.Fprint(state, "NA")
}
