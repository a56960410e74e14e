package dataset

import (
	"errors"
	"fmt"
)

// Decodes reports whether a feature's values are to be read. A reader that heeds it must still list the
// features that are wanted but not needed, each with the zero Column.
func (o *Options) Decodes(f Feature) bool { return o.Wants(f) && (o.Needed == nil || o.Needed(f)) }

// DecodesAny reports whether the values of any feature from first to just before end are to be read.
func (o *Options) DecodesAny(features Features, first, end int) bool {
	if o.DecodesAll() {
		return true
	}
	for j := first; j < end; j++ {
		if o.Decodes(features.At(j)) {
			return true
		}
	}
	return false
}

// DecodesAll reports whether no feature is passed over.
func (o *Options) DecodesAll() bool { return o.Wanted == nil && o.Needed == nil }

// Ignored marks those of a table's names that --ignore gives.
func (o *Options) Ignored(names []string) []bool {
	ignored := make([]bool, len(names))
	for _, name := range o.Ignore {
		if j := FindName(names, name); j >= 0 {
			ignored[j] = true
		}
	}
	return ignored
}

// ErrUnread is the Err of an Unread column.
var ErrUnread = errors.New("is left out by --ignore or a list")

// Unread stands for a column or row that was passed over, so that its name is still known to be in DATA.
func Unread(path, name string) TextColumn {
	return TextColumn{Name: name, Source: path, Implicit: true, Err: fmt.Errorf("%s: %q %w", path, name, ErrUnread)}
}

// Warnf formats a warning, if anyone listens.
func (o *Options) Warnf(format string, args ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, args...))
	}
}
