package run

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"widesel/internal/input/dataset"
	"widesel/internal/job/atomicfile"
	"widesel/internal/job/parallel"
	"widesel/internal/model"
	tsv "widesel/internal/output/table"
)

// stage writes the trait's file with the given ending, to appear when the trait is published.
func (t *trait) stage(ending string, fill func(io.Writer) error) {
	path := t.prefix + "." + ending
	if t.err == nil {
		t.err = atomicfile.Protect(t.run.study.Inputs, path)
	}
	if t.err == nil {
		t.err = t.files.Add(path, fill)
	}
	t.record.Files = append(t.record.Files, path)
}

// table stages PREFIX.TRAIT.kind.tsv. columns are separated by spaces.
func (t *trait) table(kind, columns string, fill func(*tsv.Writer)) {
	t.stage(kind+".tsv", func(w io.Writer) error {
		fill(tsv.New(w, strings.Fields(columns)...))
		return nil
	})
}

// longTable is table for very many rows. It formats those of so many items at a time, in parallel.
func (t *trait) longTable(ctx context.Context, kind, columns string, items, itemsEach int, rows func(*tsv.Writer, int)) {
	t.stage(kind+".tsv", func(w io.Writer) error {
		tsv.New(w, strings.Fields(columns)...)
		parts := make([]bytes.Buffer, 4*t.run.threads)
		for first := 0; first < items; first += len(parts) * itemsEach {
			err := parallel.Blocks(ctx, t.run.threads, min(items-first, len(parts)*itemsEach), itemsEach, func(_, lo, hi int) error {
				table := tsv.New(&parts[lo/itemsEach])
				for i := lo; i < hi; i++ {
					rows(table, first+i)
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
	})
}

func (t *trait) publish() error {
	defer t.record.Seconds.time("write")()
	if t.err != nil {
		return t.err
	}
	return t.files.Publish()
}

// names holds the names, told apart where IDs repeat, of the features that a trait's tables show.
type names struct {
	ids   []int32
	names []string
}

// nameFeatures names the given features, their proxies, and those that were dropped or forced.
func (t *trait) nameFeatures(ids []int32) names {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	for _, id := range ids {
		ids = append(ids, t.view.Proxies(id)...)
	}
	for _, d := range t.view.Dropped {
		ids = append(ids, d.ID)
	}
	ids = append(ids, t.view.Forced...)
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return names{ids, dataset.UniqueIDs(t.run.study.Set.Features, ids)}
}

func (n names) of(id int32) string {
	at := min(int(id), len(n.ids)-1) // right at once if all are named
	if n.ids[at] != id {
		at, _ = slices.BinarySearch(n.ids, id)
	}
	return n.names[at]
}

func (t *trait) stageDropped(n names) {
	t.table("dropped", "id reason", func(table *tsv.Writer) {
		for _, d := range t.view.Dropped {
			table.Text(n.of(d.ID)).Text(d.Reason.String()).End()
		}
	})
}

// selectedColumns start every table of selections. plink2 --score reads the first three as they are.
const selectedColumns = "id effect_allele beta other_allele chrom pos proxies"

// selectedCells adds the selectedColumns of a feature.
func (t *trait) selectedCells(table *tsv.Writer, n names, id int32, beta float64, proxies []int32) *tsv.Writer {
	f := t.run.study.Set.Features.At(int(id))
	place(table.Text(n.of(id)).Text(f.EffectAllele).Float(beta).Text(f.OtherAllele), f)
	list := make([]string, len(proxies))
	for i, proxy := range proxies {
		list[i] = n.of(proxy)
	}
	return table.Text(strings.Join(list, ","))
}

// place adds a feature's chrom and pos.
func place(table *tsv.Writer, f dataset.Feature) *tsv.Writer {
	if table.Text(f.Chrom); f.Pos == 0 && f.Chrom == "" {
		return table.Text("")
	}
	return table.Int(int(f.Pos))
}

// newModel returns the trait's model without its features.
func (t *trait) newModel(method string, intercept float64, covariates []float64) model.Model {
	m := model.Model{Method: method, Trait: t.Name, Family: t.run.Family, Samples: len(t.Rows), Intercept: intercept, Levels: t.Levels}
	for k, c := range t.Covariates {
		m.Covariates = append(m.Covariates, model.Covariate{Column: c.Column, Level: c.Level, Beta: covariates[k], Fill: stat.Mean(c.Values, nil)})
	}
	return m
}

func (t *trait) modelFeature(n names, id int32, beta float64) model.Feature {
	f := t.run.study.Set.Features.At(int(id))
	mean, _ := t.view.Scaling(id)
	return model.Feature{Beta: beta, Unpenalised: t.view.Factor(id) == 0,
		Column: model.Column{ID: f.ID, Chrom: f.Chrom, Pos: f.Pos, EffectAllele: f.EffectAllele, OtherAllele: f.OtherAllele, Fill: mean,
			Occurrence: t.occurrence(n, id)}}
}

// occurrence returns a feature's model.Column.Occurrence.
func (t *trait) occurrence(n names, id int32) (count int) {
	features := t.run.study.Set.Features
	f := features.At(int(id))
	switch n.of(id) {
	case f.ID:
		return 0
	case f.LongID():
		return 1
	}
	for j := range int(id) + 1 {
		if features.At(j) == f {
			count++
		}
	}
	return count
}
