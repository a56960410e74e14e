package dataset

import (
	"slices"
	"strings"

	"widesel/internal/job/memory"
)

// TableRoom keeps a table of traits within the memory budget while its rows are added.
type TableRoom struct {
	Table   *Table
	Options *Options

	rows     int
	bytes    int64
	narrowed bool
}

// Settle is called after each row, whose cells are parts of one string. A column with an Err is no longer wanted.
func (r *TableRoom) Settle() {
	const cellBytes = 24 // a string's header, in a slice that has room to grow
	r.rows++
	for j := range r.Table.Columns {
		if c := &r.Table.Columns[j]; c.Err == nil {
			last := &c.Cells[len(c.Cells)-1]
			if r.bytes += cellBytes + int64(len(*last)); r.narrowed {
				*last = strings.Clone(*last) // which frees the rest of the row
			}
		}
	}
	if r.rows == keyProbe {
		r.narrow()
	}
	if r.rows >= keyProbe && r.rows%16 == 0 && !r.Options.Memory.Holds(r.bytes) { // The rest is only measured, for the refusal.
		for j := range r.Table.Columns {
			r.Table.Columns[j].Cells = nil
		}
	}
}

// narrow leaves out of a wide table the columns that have no role, and cannot hold IDs.
func (r *TableRoom) narrow() {
	const wide, leading = 32, 8
	columns, named := r.Table.Columns, r.Options.OnlyColumns
	hasRole := func(c TextColumn) bool { return HasName(named, c.Name) }
	isOxford := columns[0].Cells[0] == "0" // Its row of types is known by all its cells.
	if len(columns) < wide || isOxford || !slices.ContainsFunc(columns[1:], hasRole) {
		return
	}
	r.narrowed = true
	for j := leading; j < len(columns); j++ {
		if _, isKey := KeyOf(columns[j].Name, columns[j].Cells); !isKey && !hasRole(columns[j]) {
			columns[j] = Unread(r.Table.Path, columns[j].Name)
		}
	}
}

// Admit reserves the memory of the whole table, or refuses it.
func (r *TableRoom) Admit() error {
	return r.Options.Memory.Admit(memory.Input{Samples: r.rows, Heap: r.bytes})
}
