// Package opaque lets a public type carry a value that other packages of this module can reach, and
// other modules cannot. Exported names are kept for good, so the machinery stays out of them.
//
// It is for handles: a view, a fit, a map. Settings carry nothing hidden, so the command can ask a method for nothing that a
// Go program cannot.
package opaque

// Field holds the value. Embed it under an unexported alias.
type Field[T any] struct{ value T }

func (f *Field[T]) get() T      { return f.value }
func (f *Field[T]) set(value T) { f.value = value }

// Get returns the value that holder carries.
func Get[T any](holder interface{ get() T }) T { return holder.get() }

// With gives holder its value, and returns it.
func With[T any, H interface{ set(T) }](holder H, value T) H {
	holder.set(value)
	return holder
}
