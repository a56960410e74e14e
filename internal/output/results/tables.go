package results

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
	"widesel/internal/output/table"
	"widesel/model"
)

// tableFile returns PREFIX.TRAIT.kind.tsv. columns are separated by spaces.
func tableFile(kind, columns string, rows func(*table.Writer)) File {
	return File{kind + ".tsv", func(_ context.Context, w io.Writer) error {
		rows(table.New(w, strings.Fields(columns)...))
		return nil
	}}
}

// longTableFile is tableFile for very many rows. rows writes those of one item, and each thread
// takes itemsEach at a time.
func (t *Trait) longTableFile(kind, columns string, items, itemsEach int, rows func(out *table.Writer, item int)) File {
	return File{kind + ".tsv", func(ctx context.Context, w io.Writer) error {
		table.New(w, strings.Fields(columns)...)
		parts := make([]bytes.Buffer, 4*t.Threads)
		round := len(parts) * itemsEach
		for first := 0; first < items; first += round {
			err := parallel.Blocks(ctx, t.Threads, min(items-first, round), itemsEach, func(_, lo, hi int) error {
				out := table.New(&parts[lo/itemsEach])
				for i := lo; i < hi; i++ {
					rows(out, first+i)
				}
				return nil
			})
			for i := 0; i < len(parts) && err == nil; i++ {
				_, err = parts[i].WriteTo(w)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}}
}

func modelFile(ending string, m *model.Model) File {
	return File{ending, func(_ context.Context, w io.Writer) error { return m.Write(w) }}
}

func (t *Trait) droppedFile(n names) File {
	return tableFile("dropped", "id reason", func(out *table.Writer) {
		for _, d := range t.View.Dropped {
			out.Text(n.of(d.ID)).Text(d.Reason.String()).End()
		}
	})
}

// selectedColumns start every table of selections. plink2 --score reads the first three as they are.
const selectedColumns = "id effect_allele beta other_allele chrom pos proxies"

// selectedCells adds the selectedColumns of a feature.
func (t *Trait) selectedCells(out *table.Writer, n names, id int32, beta float64, proxies []int32) {
	f := t.feature(id)
	out.Text(n.of(id)).Text(f.EffectAllele).Float(beta).Text(f.OtherAllele)
	placeCells(out, f)
	list := make([]string, len(proxies))
	for i, proxy := range proxies {
		list[i] = n.of(proxy)
	}
	out.Text(strings.Join(list, ","))
}

// placeCells adds a feature's chrom and pos.
func placeCells(out *table.Writer, f dataset.Feature) {
	out.Text(f.Chrom)
	if f.Pos == 0 && f.Chrom == "" {
		out.Text("")
	} else {
		out.Int(int(f.Pos))
	}
}

// largestFirst returns the numbers from 0 to count − 1, by falling size. Ties keep their order.
func largestFirst(count int, size func(k int) float64) []int {
	order := make([]int, count)
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(size(j), size(i)) })
	return order
}
