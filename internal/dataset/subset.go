package dataset

// Reorder returns the column with the cells of the given rows, or unchanged if rows is nil.
func (c TextColumn) Reorder(rows []int32) TextColumn {
	c.Cells = pick(c.Cells, rows)
	return c
}

func pick(cells []string, rows []int32) []string {
	if cells == nil || rows == nil {
		return cells
	}
	picked := make([]string, len(rows))
	for i, row := range rows {
		picked[i] = cells[row]
	}
	return picked
}
