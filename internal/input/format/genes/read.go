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
	bed     bedLayout
	genes   map[string][]Gene
	// A GTF need not have a record of each whole gene. Its transcripts then stand for it, and places gives each one's index.
	transcripts map[string][]transcript
	places      map[[2]string]int
	// recorded has the chromosome with the ID, and with the name, of each gene that has a record. latest is the last ID, in quotes.
	recorded map[[2]string]bool
	latest   string
}

// transcript has the name of its gene, and the gene's ID or else that name again.
type transcript struct {
	Gene
	geneID string
}

var errSequences = errors.New("only sequences follow")

// Read reads a file, compressed or not. Its first record says which format it has.
func Read(ctx context.Context, path string, threads int) (*Index, error) {
	r := &reader{genes: map[string][]Gene{}, transcripts: map[string][]transcript{}, places: map[[2]string]int{}, recorded: map[[2]string]bool{}}
	var fields []string
	err := text.EachLine(ctx, path, threads, 16, "list of genes", func(line text.Line) error {
		fields = text.SplitFields(fields[:0], line.Text)
		unquote(fields)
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
	for chrom, transcripts := range r.transcripts {
		for _, t := range transcripts {
			if !r.recorded[[2]string{chrom, t.geneID}] && !r.recorded[[2]string{chrom, t.Name}] {
				r.genes[chrom] = append(r.genes[chrom], t.Gene)
			}
		}
	}
	if len(r.genes) == 0 {
		return nil, fmt.Errorf("%s names no gene: give a GTF, a GFF3 with records of the type gene, or a BED with names", path)
	}
	return newIndex(r.genes), nil
}

var innerQuotes = strings.NewReplacer(`\"`, `"`, `""`, `"`)

// unquote takes off the quotes that R and spreadsheets put around whole fields. A GTF's attributes keep their own.
func unquote(fields []string) {
	for k, field := range fields[:min(len(fields), 9)] {
		if len(field) >= 2 && field[0] == '"' && field[len(field)-1] == '"' {
			fields[k] = innerQuotes.Replace(field[1 : len(field)-1])
		}
	}
}

func isBrowserLine(start string) bool {
	word, _, _ := strings.Cut(start, " ")
	return word == "track" || word == "browser"
}

func (r *reader) add(fields []string) error {
	if r.records == 0 {
		if r.bed.readHeader(fields) {
			return nil
		}
		r.isBED = r.bed.header != nil || len(fields) < 8 || isNumber(fields[1]) && isNumber(fields[2])
	}
	r.records++
	if r.isBED {
		return r.addBED(fields)
	}
	return r.addFeature(fields)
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
	if !isGene && len(r.genes) > 0 && (strings.Contains(fields[8], r.latest) || strings.Contains(fields[8], "Parent=")) {
		return nil // Most records are parts of a gene that is known, and need no parsing.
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
		chrom, id := strings.Clone(dataset.Chromosome(fields[0])), strings.Clone(cmp.Or(tags["gene_id"], g.Name))
		r.recorded[[2]string{chrom, id}], r.recorded[[2]string{chrom, strings.Clone(g.Name)}] = true, true
		r.latest = `gene_id "` + id + `"`
	} else if g.Name != "" {
		r.widen(dataset.Chromosome(fields[0]), cmp.Or(tags["transcript_id"], g.Name), transcript{g, cmp.Or(tags["gene_id"], g.Name)})
	}
	return nil
}

// widen makes a transcript span one more of its parts.
func (r *reader) widen(chrom, id string, part transcript) {
	at, seen := r.places[[2]string{chrom, id}]
	if !seen {
		r.places[[2]string{strings.Clone(chrom), strings.Clone(id)}] = len(r.transcripts[chrom])
		part.Name, part.geneID = strings.Clone(part.Name), strings.Clone(part.geneID)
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
