package design_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/opaque"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/screen"
)

func newView(t *testing.T, columns [][]float64, rows []int) *design.View {
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	view, err := m.View(t.Context(), matrix.ViewSettings{Samples: rows})
	if err != nil {
		t.Fatal(err)
	}
	return opaque.Get(view).View
}

// Every implementation of Columns must give the products of plainly standardised columns.
func TestColumnsAgreeWithPlainArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	columns, rows, order := reference.Columns(rng, "mixed", 150, 90), rng.Perm(150)[:131], rng.Perm(131)
	stored := newView(t, columns, rows)
	subset, err := stored.Shuffled(order).Resample(t.Context(), 2, order[:70], stored.Features)
	if err != nil {
		t.Fatal(err)
	}
	shuffledRows := resample.Pick(rows, order)
	for name, c := range map[string]struct {
		view *design.View
		rows []int
	}{"stored": {stored, rows}, "shuffled": {stored.Shuffled(order), shuffledRows}, "subset": {subset, resample.Pick(shuffledRows, order[:70])}} {
		t.Run(name, func(t *testing.T) { checkColumns(t, c.view, columns, c.rows) })
	}
}

func checkColumns(t *testing.T, v *design.View, columns [][]float64, rows []int) {
	ctx, r, w := t.Context(), v.Vector(), v.Vector()
	for i := range rows {
		r[i], w[i] = math.Sin(float64(i*i)), 1+0.5*math.Cos(2*math.Pi*float64(i)/float64(len(rows)))
	}
	fetched, err1 := v.Standardised(ctx, v.Features)
	products, err2 := v.Products(ctx, 2, r)
	curvatures, err3 := v.Curvatures(ctx, 2, w)
	shapes, err6 := v.Shapes(ctx, 2, v.Features)
	probes := []design.Probe{{Vector: r, Threshold: 0.05}}
	rough, upper := make([]float64, len(columns)), make([]float64, len(columns))
	_, err4 := v.SumCurvatures(ctx, 2, v.Features, [][]float64{w}, func(_ int, ids []int32, values []float32) float64 {
		for j, id := range ids {
			rough[id] = float64(values[j])
		}
		return 0
	})
	err5 := v.All().Bound(ctx, 2, [][]float64{r}, func(b design.Bounds) {
		var out [design.BlockWidth]float64
		b.Upper(0, &out)
		for j, id := range b.IDs() {
			upper[id] = out[j]
		}
	})
	if err := errors.Join(err1, err2, err3, err4, err5, err6, v.All().Scan(ctx, 2, design.Query{Probes: probes})); err != nil {
		t.Fatal(err)
	}
	for j, id := range v.Features {
		x, _, _ := reference.Standardise(columns[id], rows)
		product, curvature := reference.Mean(x, r), reference.Mean(x, x, w)
		values, _ := v.Values(ctx, id)
		combined, _ := v.Combine(ctx, 2, []int32{id}, []float64{2})
		isHit := slices.ContainsFunc(probes[0].Hits, func(h design.Hit) bool { return h.ID == id })
		for what, right := range map[string]bool{
			"Fetch":         math.Abs(reference.Mean(x, fetched[j])-1) < 1e-12,
			"Values":        values[3] == columns[id][rows[3]] || math.IsNaN(values[3]) && math.IsNaN(columns[id][rows[3]]),
			"Combine":       math.Abs(combined[v.Rows[3]]-2*x[3]) < 1e-10,
			"Measure":       math.Abs(products[j]-product) < 1e-12 && math.Abs(curvatures[j]-curvature) < 1e-12,
			"SumCurvatures": math.Abs(rough[id]-curvature) < 2e-3,
			"Bound":         upper[id] >= math.Abs(product)-1e-12 && upper[id] < math.Abs(product)+0.02,
			"Shapes":        math.Abs(shapes[j].Skewness-reference.Mean(x, x, x)) < 1e-9 && math.Abs(shapes[j].Kurtosis-reference.Mean(x, x, x, x)) < 1e-9,
			"Scan":          isHit == (math.Abs(product) >= 0.05),
		} {
			if !right {
				t.Errorf("%s is wrong for feature %d", what, id)
			}
		}
	}
}

var errGone = errors.New("the columns are gone")

// failing is Columns that fail once, at a given call.
type failing struct {
	design.Columns
	left *atomic.Int64
}

func (f failing) fails() bool { return f.left.Add(-1) == -1 }

func (f failing) Fetch(ctx context.Context, ids []int32) ([]design.Column, error) {
	if f.fails() {
		return nil, errGone
	}
	return f.Columns.Fetch(ctx, ids)
}

func (f failing) Combine(ctx context.Context, threads int, ids []int32, beta []float64) ([]float64, error) {
	if f.fails() {
		return nil, errGone
	}
	return f.Columns.Combine(ctx, threads, ids, beta)
}

func (f failing) Measure(ctx context.Context, threads int, m design.Measurement, visit func(int, []float64)) error {
	if f.fails() {
		return errGone
	}
	return f.Columns.Measure(ctx, threads, m, visit)
}

func TestEveryMethodReportsColumnsThatFail(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	columns := reference.Columns(rng, "packed", 80, 40)
	stored := newView(t, columns, nil)
	trait := reference.Trait(rng, family.Cox, columns, reference.Sequence(80), 1)
	for name, fit := range map[string]func(*matrix.View) error{
		"mfdr": func(x *matrix.View) error {
			r, err := mfdr.Fit(t.Context(), x, trait, mfdr.Settings{Path: lasso.Settings{Steps: 5, MinRatio: 0.3}, Permutations: 2})
			if err == nil {
				_, err = r.Local(t.Context(), 4)
			}
			return err
		},
		"forward": func(x *matrix.View) error {
			_, err := forward.Fit(t.Context(), x, trait, forward.Settings{Steps: 3})
			return err
		},
		"screen": func(x *matrix.View) error {
			_, err := screen.Run(t.Context(), x, trait, screen.Settings{})
			return err
		},
	} {
		for call := int64(0); ; call++ {
			left := new(atomic.Int64)
			left.Store(call)
			err := fit(opaque.With(new(matrix.View), setup.Source{View: design.NewView(stored.Summary, failing{stored.Columns, left}, 1)}))
			if left.Load() >= 0 && err == nil && call > 1 {
				break
			}
			if !errors.Is(err, errGone) {
				t.Fatalf("%s: a failure of call %d gave %v", name, call, err)
			}
		}
	}
}
