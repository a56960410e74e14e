package study

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var nameRange = regexp.MustCompile(`^(.*)\{([0-9]{1,9}):([0-9]{1,9})\}(.*)$`)

// expandNames replaces each name such as PC{1:10} with those it stands for. V{01:12} keeps its zeros.
func expandNames(names []string) ([]string, error) {
	const most = 100_000
	var expanded []string
	for _, name := range names {
		name = strings.TrimSpace(name)
		parts := nameRange.FindStringSubmatch(name)
		if parts == nil {
			expanded = append(expanded, name)
			continue
		}
		first, _ := strconv.Atoi(parts[2])
		last, _ := strconv.Atoi(parts[3])
		if last < first || last-first >= most {
			return nil, fmt.Errorf("the range in %q must rise, as in PC{1:10}, and hold at most %d names", name, most)
		}
		for k := first; k <= last; k++ {
			expanded = append(expanded, fmt.Sprintf("%s%0*d%s", parts[1], len(parts[2]), k, parts[4]))
		}
	}
	return slices.DeleteFunc(expanded, isEmpty), nil
}
