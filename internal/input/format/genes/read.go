// Package genes reads where genes lie, from GTF, GFF3 or BED, and finds those nearest to a locus.
package genes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
)

// Gene runs from Start to End, both counted from 1 and both included.
type Gene struct {
	Name       string
	Start, End int64
}

// reader gathers the genes of a file, by chromosome.
type reader struct {
	records int
	isBED   bool
	genes   map[string][]Gene
	// A GTF need not have records of whole genes. transcripts then stand for them, and places gives each one's index.
	transcripts map[string][]Gene
	places      map[[2]string]int
}

var errSequences = errors.New("only sequences follow")

// Read reads a file, compressed or not. Its first record says which format it has.
func Read(ctx context.Context, path string, threads int) (*Index, error) {
	r := &reader{genes: map[string][]Gene{}, transcripts: map[string][]Gene{}, places: map[[2]string]int{}}
	var fields []string
	err := text.EachLine(ctx, path, threads, 16, "list of genes", func(line text.Line) error {
		fields = text.SplitFields(fields[:0], line.Text)
		switch {
		case strings.HasPrefix(line.Text, "##FASTA"), strings.HasPrefix(line.Text, ">") && r.records > 0:
			return errSequences
		case len(fields) == 0, strings.HasPrefix(fields[0], "#"), isBrowserLine(fields[0]):
			return nil
		}
		if err := r.add(fields); err != nil {
			return fmt.Errorf("%s, line %d: %w", path, line.Number, err)
		}
		return nil
	})
	if err != nil && !errors.Is(err, errSequences) {
		return nil, err
	}
	if len(r.genes) == 0 {
		r.genes = r.transcripts
	}
	if len(r.genes) == 0 {
		return nil, fmt.Errorf("%s names no gene: give a GTF, a GFF3 with records of the type gene, or a BED with names", path)
	}
	return newIndex(r.genes), nil
}

func isBrowserLine(start string) bool {
	word, _, _ := strings.Cut(start, " ")
	return word == "track" || word == "browser"
}

func (r *reader) add(fields []string) error {
	if r.records == 0 {
		if isHeader(fields) {
			return nil
		}
		r.isBED = len(fields) < 8 || isNumber(fields[1]) && isNumber(fields[2])
	}
	r.records++
	if r.isBED {
		return r.addBED(fields)
	}
	return r.addFeature(fields)
}

// isHeader knows the names that a spreadsheet gives to a BED's columns.
func isHeader(fields []string) bool {
	return len(fields) >= 4 && strings.Contains(strings.ToLower(fields[1]), "start") && strings.Contains(strings.ToLower(fields[2]), "end")
}

func isNumber(field string) bool {
	_, err := position(field)
	return err == nil
}

// position reads a whole number, also in the form 1e+05 that R writes.
func position(field string) (int64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
	if err != nil || !(x >= 0 && x < 1<<53) || x != float64(int64(x)) {
		return 0, fmt.Errorf("%.40q is not a position; give genes as GTF, GFF3 or BED", field)
	}
	return int64(x), nil
}

func span(start, end string) (g Gene, err error) {
	if g.Start, err = position(start); err != nil {
		return g, err
	}
	if g.End, err = position(end); err == nil && g.End < g.Start {
		err = fmt.Errorf("the end %d is before the start %d; give the smaller first, on either strand", g.End, g.Start)
	}
	return g, err
}

// addBED takes a record whose start counts from 0, and whose end is not included.
func (r *reader) addBED(fields []string) error {
	if len(fields) < 4 || fields[3] == "" {
		return errors.New("a BED of genes needs a chromosome, a start, an end and a name, and a GTF or GFF3 nine columns with tabs")
	}
	g, err := span(fields[1], fields[2])
	g.Start++
	g.Name, g.End = fields[3], max(g.End, g.Start)
	keep(r.genes, fields[0], g)
	return err
}

func keep(genes map[string][]Gene, chrom string, g Gene) {
	g.Name, chrom = strings.Clone(g.Name), strings.Clone(dataset.Chromosome(chrom)) // which lets go of the line
	genes[chrom] = append(genes[chrom], g)
}

// addFeature takes a record of GTF or GFF3.
func (r *reader) addFeature(fields []string) error {
	if len(fields) < 9 {
		return fmt.Errorf("it has %d of the 9 columns of a GTF or GFF3; if the file was cut short, copy it again", len(fields))
	}
	isGene := fields[2] == "gene" || fields[2] == "pseudogene" || strings.HasSuffix(fields[2], "_gene")
	if !isGene && len(r.genes) > 0 {
		return nil
	}
	g, err := span(fields[3], fields[4])
	if err != nil {
		return err
	}
	tags := attributes(strings.Join(fields[8:], " "))
	g.Name = cmp.Or(tags["gene_name"], tags["gene"], tags["gene_id"])
	if isGene {
		g.Name = cmp.Or(tags["gene_name"], tags["Name"], g.Name, tags["ID"])
		if g.Name == "" {
			return errors.New("the gene has no name: give it gene_name, gene_id, Name or ID")
		}
		keep(r.genes, fields[0], g)
	} else if g.Name != "" {
		r.widen(dataset.Chromosome(fields[0]), cmp.Or(tags["transcript_id"], g.Name), g)
	}
	return nil
}

// widen makes a transcript span one more of its parts.
func (r *reader) widen(chrom, transcript string, part Gene) {
	at, seen := r.places[[2]string{chrom, transcript}]
	if !seen {
		r.places[[2]string{strings.Clone(chrom), strings.Clone(transcript)}] = len(r.transcripts[chrom])
		part.Name = strings.Clone(part.Name)
		r.transcripts[chrom] = append(r.transcripts[chrom], part)
		return
	}
	whole := &r.transcripts[chrom][at]
	whole.Start, whole.End = min(whole.Start, part.Start), max(whole.End, part.End)
}

// attributes reads GTF's `key "value"; …`, in which a value may hold a semicolon, or GFF3's `key=value;…`, in which it is escaped.
func attributes(rest string) map[string]string {
	tags := map[string]string{}
	for {
		rest = strings.TrimLeft(rest, "; ")
		end := strings.IndexAny(rest, " =")
		if end < 0 {
			return tags
		}
		key, isGFF, value := rest[:end], rest[end] == '=', ""
		if rest = strings.TrimLeft(rest[end+1:], " "); !isGFF && strings.HasPrefix(rest, `"`) {
			value, rest, _ = strings.Cut(rest[1:], `"`)
		} else {
			value, rest, _ = strings.Cut(rest, ";")
		}
		if plain, err := url.PathUnescape(value); isGFF && err == nil {
			value = plain
		}
		tags[key] = cmp.Or(tags[key], strings.TrimSpace(value))
	}
}
