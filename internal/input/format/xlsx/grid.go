package xlsx

import (
	"bufio"
	"io"
	"slices"
	"strings"
)

// grid is the rows of a sheet, kept until it is known which columns the table takes.
type grid struct {
	rows []row
	// size is the bytes of their text, width the most columns, and filled the rows that are not empty.
	size, width, filled int
}

// bytes bounds what write will write.
func (g *grid) bytes() int { return g.size + g.filled*g.width + len(g.rows) }

// row holds the cells from its first that is filled to its last.
type row struct {
	text               string
	first, end, filled int
}

func isFilled(cell string) bool { return strings.TrimSpace(cell) != "" }

func countFilled(cells []string) (count int) {
	for _, cell := range cells {
		if isFilled(cell) {
			count++
		}
	}
	return count
}

var oneCell = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\t", " ", "\x00", "", `"`, `""`)

func (g *grid) add(cells []string) {
	r := row{first: max(0, slices.IndexFunc(cells, isFilled)), filled: countFilled(cells)}
	for j, cell := range cells {
		if isFilled(cell) {
			r.end = j + 1
		}
		if strings.ContainsAny(cell, "\r\n\t\x00\",;") {
			cells[j] = `"` + oneCell.Replace(cell) + `"`
		}
	}
	r.text = strings.Join(cells[r.first:r.end], "\t")
	g.rows = append(g.rows, r)
	g.size += len(r.text)
	g.width = max(g.width, r.end)
	g.filled += min(r.filled, 1)
}

// dropFootnotes takes out and returns the rows of one cell that follow the table after an empty row.
func (g *grid) dropFootnotes() (notes []string) {
	end := len(g.rows)
	for end > 0 && g.rows[end-1].filled < 2 {
		end--
	}
	gap := slices.IndexFunc(g.rows[end:], func(r row) bool { return r.filled == 0 })
	if end == 0 || gap < 0 {
		return nil
	}
	for _, r := range g.rows[end+gap:] {
		if r.filled > 0 {
			notes = append(notes, r.text)
		}
	}
	g.rows = g.rows[:end+gap]
	return notes
}

// write gives every row the same number of cells, without the empty columns to the left of the table.
func (g *grid) write(w io.Writer) error {
	first, end := -1, 0
	for _, r := range g.rows {
		if r.filled > 1 && (first < 0 || r.first < first) {
			first = r.first
		}
		end = max(end, r.end)
	}
	out := bufio.NewWriter(w)
	tabs := strings.Repeat("\t", end)
	for _, r := range g.rows {
		if r.filled > 0 {
			before := max(0, r.first-max(first, 0))
			after := max(0, end-max(first, 0)-before-(r.end-r.first))
			_, _ = out.WriteString(tabs[:before] + r.text + tabs[:after]) // Flush reports a failure.
		}
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}
