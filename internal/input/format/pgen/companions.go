package pgen

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/variant"
	"widesel/internal/job"
)

// readPsam returns a set with the samples, sexes and phenotypes of a .psam or .fam.
func readPsam(path string) (*dataset.Set, error) {
	rows, err := text.ReadList(path)
	if err != nil {
		return nil, err
	}
	header := []string{"#FID", "IID", "PAT", "MAT", "SEX", "PHENO1"}
	if len(rows) > 0 && (strings.HasPrefix(rows[0][0], "#") || len(rows[0]) != len(header)) {
		rows = splitAtSpaces(rows)
	}
	if len(rows) > 0 && strings.HasPrefix(rows[0][0], "#") {
		header, rows = rows[0], rows[1:]
	} else if len(rows) > 0 && len(rows[0]) == 5 {
		header = header[:5]
	}
	if len(rows) == 0 || len(rows) > dataset.MaxSamples {
		return nil, fmt.Errorf("%s has %d samples; expected from 1 to %d", path, len(rows), dataset.MaxSamples)
	}
	if i := slices.IndexFunc(rows, func(row []string) bool { return len(row) < len(header) }); i >= 0 {
		return nil, fmt.Errorf("%s: sample %d, %.60q, has %d fields; expected %d: %.100s; write NA for a missing value",
			path, i+1, rows[i][0], len(rows[i]), len(header), strings.Join(header, " "))
	}
	set := &dataset.Set{}
	var sexes []string
	for j, name := range header {
		cells := make([]string, len(rows))
		for i, row := range rows {
			cells[i] = row[j]
		}
		switch strings.ToUpper(strings.TrimPrefix(name, "#")) {
		case "FID":
			set.Samples.FID = cells
		case "IID":
			set.Samples.IID = cells
		case dataset.SexName:
			sexes = cells
		case "SID", "PAT", "MAT":
		default:
			set.Text = append(set.Text, dataset.TextColumn{Name: name, Cells: cells, Source: path, Implicit: true})
		}
	}
	if set.Samples.IID == nil {
		return nil, fmt.Errorf("%s has no column IID; start its header with #FID IID or #IID", path)
	}
	set.Text = dataset.AppendSex(set.Text, sexes, path)
	return set, nil
}

// splitAtSpaces parts fields at spaces too, since a file may mix them with tabs. If that makes the rows
// differ in length, the spaces belong to names, and the rows are returned as they are.
func splitAtSpaces(rows [][]string) [][]string {
	split := make([][]string, len(rows))
	for i, row := range rows {
		if split[i] = strings.Fields(strings.Join(row, " ")); len(split[i]) == 0 || len(split[i]) != len(split[0]) {
			return rows
		}
	}
	return split
}

// pvarColumns gives the places of CHROM, POS, ID, REF and ALT in a line.
type pvarColumns [5]int

// The columns of a file with no header: a .bim, with or without centimorgans.
var (
	bimColumns      = pvarColumns{0, 3, 1, 5, 4}
	shortBimColumns = pvarColumns{0, 2, 1, 4, 3}
)

// maxPvarColumns counts the columns that a .pvar may have before FORMAT.
const maxPvarColumns = 9

// splitFields fills dst with the first fields of line, and returns those that there are.
func splitFields(dst []string, line string) []string {
	at := 0
	for i := range dst {
		for at < len(line) && line[at] <= ' ' {
			at++
		}
		start := at
		for at < len(line) && line[at] > ' ' {
			at++
		}
		if dst[i] = line[start:at]; start == at {
			return dst[:i]
		}
	}
	return dst
}

// readPvar returns the features of a .pvar or .bim. Those of variant v run from firsts[v] to firsts[v+1].
func readPvar(ctx context.Context, path string, j job.Job) (features dataset.Features, firsts []int32, err error) {
	lines, err := variant.OpenLines(ctx, path, j.Threads)
	if err != nil {
		return nil, nil, err
	}
	defer lines.Close()
	lines.Limit(j.Memory)
	header, err := lines.Header(ctx)
	if err != nil {
		return nil, nil, err
	}
	named, headed := bimColumns, header != ""
	if headed {
		labels := splitFields(make([]string, maxPvarColumns), header)
		for k, label := range []string{"#CHROM", "POS", "ID", "REF", "ALT"} {
			if named[k] = slices.Index(labels, label); named[k] < 0 {
				return nil, nil, lines.Errorf("no column %s; expected #CHROM, POS, ID, REF and ALT", label)
			}
		}
	}
	width := slices.Max(named[:]) + 1
	names := make([]variant.Names, j.Workers())
	batches, err := lines.Parse(ctx, 0, func(worker int, b *variant.Batch, line string) (err error) {
		var room [maxPvarColumns]string
		fields, at := splitFields(room[:width], line), named
		if !headed && len(fields) == len(shortBimColumns) {
			at = shortBimColumns
		} else if len(fields) < width {
			return errors.New("too few fields; expected the chromosome, position, ID and both alleles")
		}
		b.Starts = append(b.Starts, int32(len(b.Features)))
		b.Features, err = names[worker].Append(b.Features,
			variant.Site{Chrom: fields[at[0]], Pos: fields[at[1]], ID: fields[at[2]], Ref: fields[at[3]], Alt: fields[at[4]]})
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	set, err := variant.Join(path, batches, 0, false)
	if err != nil {
		return nil, nil, err
	}
	firsts = make([]int32, 0, set.Features.Len()+1)
	var before int32
	for _, b := range batches {
		for _, start := range b.Starts {
			firsts = append(firsts, before+start)
		}
		before += int32(len(b.Features))
	}
	return set.Features, append(firsts, before), nil
}
