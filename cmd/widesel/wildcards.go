package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// expandWildcards does for DATA what a Unix shell does and those of Windows do not: it replaces a pattern such as chr*.pgen by
// the files that it matches, in order of name. A name that exists, or that matches nothing, is left as it is.
func expandWildcards(names []string) (paths []string) {
	for _, name := range names {
		var matches []string
		if _, err := os.Stat(name); err != nil && strings.ContainsAny(name, "*?[") {
			matches, _ = filepath.Glob(name) // A malformed pattern matches nothing.
		}
		if !strings.HasPrefix(filepath.Base(name), ".") { // A shell passes over hidden files, such as macOS's ._chr1.pgen.
			matches = slices.DeleteFunc(matches, func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") })
		}
		if len(matches) == 0 {
			matches = []string{name}
		}
		paths = append(paths, matches...)
	}
	return paths
}
