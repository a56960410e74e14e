package columnar

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

// The columns that describe a feature in the feature-per-row layout.
const (
	labelID = iota
	labelChrom
	labelPos
	labelEffect
	labelOther
	labelCount
)

var labelNames = [labelCount]string{"id", "chrom", "pos", "effect_allele", "other_allele"}

// labels is dataset.Features with a few allocations a batch. It is a copy, so names outlive the file.
type labels struct {
	batches []labelBatch
	starts  []int // each batch's first feature, then the number of features
}

type labelBatch struct {
	text [labelCount]joined // but for labelPos
	pos  []float64
}

// joined is a list of strings laid end to end. The zero value stands for an absent column.
type joined struct {
	all  strings.Builder
	ends []uint32
}

func (s *joined) at(i int) string {
	switch {
	case s.ends == nil:
		return ""
	case i == 0:
		return s.all.String()[:s.ends[0]]
	}
	return s.all.String()[s.ends[i-1]:s.ends[i]]
}

func (s *joined) add(piece arrow.Array) error {
	if plain, ok := piece.(*array.String); ok && plain.NullN() == 0 && plain.Len() > 0 && slices.IsSorted(plain.ValueOffsets()) {
		offsets := plain.ValueOffsets()
		shift, first := uint32(s.all.Len())-uint32(offsets[0]), len(s.ends)
		s.all.Write(plain.ValueBytes())
		s.ends = append(s.ends, make([]uint32, plain.Len())...)
		for i, offset := range offsets[1:] {
			s.ends[first+i] = uint32(offset) + shift
		}
	} else {
		cell := textFunc(piece)
		for i := range piece.Len() {
			s.all.WriteString(cell(i))
			s.ends = append(s.ends, uint32(s.all.Len()))
		}
	}
	if uint64(s.all.Len()) > math.MaxUint32 {
		return &rowError{0, "over 4 GiB of names in one batch of rows; write smaller batches"}
	}
	return nil
}

func (b *labelBatch) addPositions(piece arrow.Array) error {
	b.pos = append(b.pos, make([]float64, piece.Len())...)
	added := b.pos[len(b.pos)-piece.Len():]
	numbers(added, piece, 0)
	for row, pos := range added {
		if math.IsNaN(pos) {
			added[row] = 0
		} else if float64(int64(pos)) != pos {
			return &rowError{row, fmt.Sprintf("expected a whole number, found %v", pos)}
		}
	}
	return nil
}

func readLabels(ctx context.Context, t *Table, threads int) (*labels, error) {
	fields, err := t.labelFields()
	if err != nil {
		return nil, err
	}
	l := &labels{make([]labelBatch, len(t.Batches)), make([]int, len(t.Batches)+1)}
	for batch, rows := range t.Batches {
		l.starts[batch+1] = l.starts[batch] + rows
	}
	return l, parallel.For(ctx, threads, labelCount*len(t.Batches), func(_, task int) error {
		batch, label := task/labelCount, task%labelCount
		switch {
		case fields[label] < 0:
			return nil
		case label == labelPos:
			return t.scan(batch, fields[label], l.batches[batch].addPositions)
		}
		return t.scan(batch, fields[label], l.batches[batch].text[label].add)
	})
}

// labelFields finds the column of each label, or -1.
func (t *Table) labelFields() (fields [labelCount]int, err error) {
	names := t.names()
	for label, name := range labelNames {
		if fields[label] = dataset.FindName(names, name); fields[label] < 0 {
			continue
		}
		if f := t.Fields[fields[label]]; !isNumber(f.Type) && (label == labelPos || !isText(f.Type)) {
			expected := "text"
			if label == labelPos {
				expected = "whole numbers"
			}
			return fields, fmt.Errorf("%s, column %q: expected %s, found the type %s", t.Path, f.Name, expected, f.typeName())
		}
	}
	if id := fields[labelID]; id < 0 || valueType(t.Fields[id].Type) == arrow.NULL {
		return fields, fmt.Errorf("%s has one row a feature, but no column id to name them; its columns are %s", t.Path, dataset.QuoteNames(names, 8))
	}
	return fields, nil
}

func (l *labels) Len() int { return l.starts[len(l.batches)] }

func (l *labels) locate(j int) (*labelBatch, int) {
	batch := sort.SearchInts(l.starts, j+1) - 1
	return &l.batches[batch], j - l.starts[batch]
}

// ID is At(j).ID at a fraction of the cost.
func (l *labels) ID(j int) string {
	b, i := l.locate(j)
	return b.text[labelID].at(i)
}

func (l *labels) At(j int) dataset.Feature {
	b, i := l.locate(j)
	f := dataset.Feature{
		ID: b.text[labelID].at(i), Chrom: b.text[labelChrom].at(i),
		EffectAllele: b.text[labelEffect].at(i), OtherAllele: b.text[labelOther].at(i),
	}
	if b.pos != nil {
		f.Pos = int64(b.pos[i])
	}
	return f
}
