package genes

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// bedLayout says where a BED has its columns. Tables saved from R may have row names before them, and a width or strand before the name.
type bedLayout struct {
	header []string // nil if there is none
	// chrom and name are columns, counted from 0. The start and end follow the chromosome.
	chrom, name int
}

// readHeader reports whether a line has the names that a spreadsheet or R gives to a BED's columns.
func (b *bedLayout) readHeader(fields []string) bool {
	if len(fields) < 4 || !strings.Contains(strings.ToLower(fields[1]), "start") || !strings.Contains(strings.ToLower(fields[2]), "end") {
		return false
	}
	b.header = slices.Clone(fields)
	return true
}

func isStrand(field string) bool {
	return slices.Contains([]string{"+", "-", "*", "1", "+1", "-1"}, field)
}

// findColumns judges the first record. The name is the fourth column, unless that holds a strand, a width or a placeholder.
func (b *bedLayout) findColumns(fields []string) error {
	if len(fields) == len(b.header)+1 && len(fields) > 4 && isNumber(fields[2]) && isNumber(fields[3]) {
		b.chrom = 1
	}
	b.name = b.chrom + 3
	if len(fields) <= b.name {
		return nil // addBED says what it lacks.
	}
	g, _ := span(fields[b.chrom+1], fields[b.chrom+2])
	fourth := fields[b.name]
	if !isStrand(fourth) && !isNumber(fourth) && fourth != "." {
		return nil
	}
	isName := func(field string) bool {
		return field != "" && field != "." && !isStrand(field) && strings.Trim(field, "0123456789.,-") != ""
	}
	width, _ := position(fourth)
	switch later := slices.IndexFunc(fields[b.name:], isName); {
	case isNumber(fourth) && fourth != "1" && width != g.End-g.Start && width != g.End-g.Start+1: // such as an Entrez ID
	case later >= 0:
		b.name += later
	case fourth != "." && fourth != "1":
		return fmt.Errorf("the fourth column holds a strand or a width (%q), and no later one a name; put the genes' names there", fourth)
	}
	return nil
}

// addBED takes a record whose start counts from 0, and whose end is not included.
func (r *reader) addBED(fields []string) error {
	b := &r.bed
	if r.records == 1 {
		if err := b.findColumns(fields); err != nil {
			return err
		}
	}
	if len(fields) <= b.name || fields[b.name] == "" {
		return errors.New("a BED of genes needs a chromosome, a start, an end and a name, and a GTF or GFF3 nine columns with tabs")
	}
	g, err := span(fields[b.chrom+1], fields[b.chrom+2])
	g.Start++
	g.Name, g.End = fields[b.name], max(g.End, g.Start)
	keep(r.genes, fields[b.chrom], g)
	return err
}
