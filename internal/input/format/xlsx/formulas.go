package xlsx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"widesel/internal/input/dataset"
)

// notAvailable is Excel's own missing value, which the text reader knows.
const notAvailable = "#N/A"

// formulas finds the cells of a sheet that hold no data: errors, and formulas that were never calculated.
type formulas struct {
	stale bool
	// anyCalculated reports whether some formula has a value other than 0. It reads the sheet again, once.
	anyCalculated                  func() (bool, error)
	failed, uncalculated, doubtful tally
}

// tally counts some cells, and says where the first is.
type tally struct {
	count int
	first string
}

func (t *tally) add(c *cell, row int) {
	if t.count++; t.count == 1 {
		t.first = fmt.Sprintf("%.12s", cmp.Or(c.Place, fmt.Sprint("row ", row)))
	}
}

func newFormulas(ctx context.Context, b *book, s sheet) *formulas {
	return &formulas{stale: b.stale, anyCalculated: sync.OnceValues(func() (bool, error) {
		err := eachElement(b, s.part, "c", func(c *cell) error {
			if c.Formula != nil && c.Value != "" && c.Value != "0" {
				return errSeenEnough
			}
			return ctx.Err()
		})
		if errors.Is(err, errSeenEnough) {
			return true, nil
		}
		return false, err
	})}
}

// judge makes those cells of a row missing. A library that writes formulas saves either no value, or 0 and a request to calculate.
func (f *formulas) judge(r *storedRow) error {
	for k := range r.Cells {
		switch c := &r.Cells[k]; {
		case c.Type == "e" && c.Value != notAvailable:
			f.failed.add(c, r.Number)
			c.Value = notAvailable
		case c.Formula == nil || c.Type == "inlineStr":
		case c.Value == "" && c.Type != "str": // Text may be empty.
			f.uncalculated.add(c, r.Number)
		case c.Value == "0" && f.stale:
			calculated, err := f.anyCalculated()
			if err != nil {
				return err
			}
			if calculated {
				f.doubtful.add(c, r.Number)
			} else {
				f.uncalculated.add(c, r.Number)
				c.Type, c.Value = "e", notAvailable
			}
		}
	}
	return nil
}

func (f *formulas) warn(path string, opt dataset.Options) {
	const recalculate = "open the workbook in a spreadsheet, recalculate it and save it"
	if t := f.failed; t.count > 0 {
		opt.Warnf("%s: %d of its cells hold an error such as #REF!, and are taken as missing (the first is at %s); correct or clear them", path, t.count, t.first)
	}
	if t := f.uncalculated; t.count > 0 {
		opt.Warnf("%s: %d of its formulas were never calculated, and are taken as missing (the first is at %s); %s", path, t.count, t.first, recalculate)
	}
	if t := f.doubtful; t.count > 0 {
		opt.Warnf("%s: %d of its formulas are taken as 0, but may never have been calculated (the first is at %s); %s", path, t.count, t.first, recalculate)
	}
}
