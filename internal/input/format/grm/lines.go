package grm

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"widesel/internal/input/format/text"
)

// eachLine gives use the fields of each line that is not blank, and adds the place to its error. The matrix's last
// line must have its end, since a number that is cut short is still a number.
func (f *file) eachLine(path string, use func(number int, fields []string) error) error {
	const longest = 64 // MiB: room for a row of any dense matrix that fits in memory
	var fields []string
	return text.EachLine(f.ctx, path, f.opt.Threads, longest, "relationship matrix", func(line text.Line) error {
		if fields = text.SplitFields(fields[:0], line.Text); len(fields) == 0 {
			return nil
		}
		if !line.Ended && path == f.path {
			return fmt.Errorf("%s seems truncated: line %d has no end; copy it again, or if it is whole, add a line break", path, line.Number)
		}
		if err := use(line.Number, fields); err != nil {
			return fmt.Errorf("%s, line %d: %w", path, line.Number, err)
		}
		return nil
	})
}

// parseValue reads a number, or the words with which programs write that there is none.
func parseValue(field string) (float64, error) {
	field = strings.TrimSpace(field)
	if field == "NA" || field == "-nan" {
		return math.NaN(), nil
	}
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number; the file should hold only the matrix, without names", field)
	}
	return value, nil
}
