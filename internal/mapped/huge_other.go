//go:build !linux

package mapped

// Make is make([]T, length). On Linux it also asks for huge pages.
func Make[T any](length int) []T { return make([]T, length) }
