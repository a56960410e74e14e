package design

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
)

// View is a set of samples, and the features that vary among them. It never changes, and is safe for
// concurrent use.
type View struct {
	Summary
	Columns
	threads       int
	all, distinct func() List
}

// Summary is all that is known of a view without its values.
type Summary struct {
	// Rows has each sample's row of the matrix. A row may repeat.
	Rows []int32
	// Features are those kept that have a positive penalty factor, and Forced those kept with factor 0. Both ascend.
	Features, Forced []int32
	// Dropped are the other candidates, ascending.
	Dropped []Drop
	// Moments and Factors have an entry for each column of the matrix. Factors is nil if all are 1.
	Moments []Moments
	Factors []float64
	// Weights are those of the samples, as given, or nil. Scales then has each column's weighted standard deviation, once
	// standardised. Factors include it, which gives the penalty of a feature whose weighted mean square is 1.
	Weights, Scales []float64
	// Twins maps a feature to the others that are identical to it, up to sign. It is the first of them, among
	// those with the least penalty factor.
	Twins map[int32][]int32
	// Calls returns the frequency of a genotype's counted allele, which is NaN for any other feature, and the share of
	// the samples that lack a value, among those that could have one.
	Calls func(id int32) (frequency, missing float64)
	// Apart has the features that a screen tests in only some of the samples.
	Apart Apart
	// Digest, if it was asked for, is a hash of the IDs and stored values of the features that were kept.
	Digest [2]uint64
	// ColumnBytes is the mean memory of a fetched feature, and SubsetBytes about that of a Subset of them all.
	ColumnBytes, SubsetBytes int64
}

// Moments standardise a feature: x becomes (x − Mean) × InverseSD, and a missing value becomes 0.
type Moments struct {
	Mean, InverseSD float64
	// Missing is the share of missing values.
	Missing float64
}

// Drop is a feature that a view leaves out.
type Drop struct {
	ID     int32
	Reason Reason
}

// Reason is why a feature was dropped.
type Reason uint8

// The reasons.
const (
	Kept Reason = iota
	AllMissing
	Constant
	OftenMissing
	LowCount
	LowFrequency
	TooLarge
)

func (r Reason) String() string {
	return [...]string{"kept", "all missing", "constant", "missing share", "minor allele count",
		"minor allele frequency", "too large"}[r]
}

// NewView joins a summary to its columns. threads are used to prepare its lists.
func NewView(summary Summary, columns Columns, threads int) *View {
	v := &View{Summary: summary, Columns: columns, threads: threads}
	list := func(ids []int32) List { return columns.List(ListSpec{IDs: ids, Factors: v.Factors, Threads: threads}) }
	v.all = sync.OnceValue(func() List { return list(v.Features) })
	v.distinct = sync.OnceValue(func() List {
		if len(v.Twins) == 0 {
			return v.all()
		}
		repeats := v.NewSet()
		for _, twins := range v.Twins {
			for _, id := range twins {
				repeats.Add(id)
			}
		}
		return list(slices.DeleteFunc(slices.Clone(v.Features), repeats.Has))
	})
	return v
}

// WithFactors returns the view with other penalty factors. They must be 0 for the same features, and keep the
// first of each set of twins the least.
func (v *View) WithFactors(factors []float64) *View {
	summary := v.Summary
	summary.Factors = factors
	return NewView(summary, v.Columns, v.threads)
}

// All returns the Features, ready to scan.
func (v *View) All() List { return v.all() }

// Distinct is All with only the first of each set of twins.
func (v *View) Distinct() List { return v.distinct() }

// Samples returns n.
func (v *View) Samples() int { return len(v.Rows) }

// MatrixColumns returns the number of columns of the matrix, which is above any ID.
func (v *View) MatrixColumns() int { return len(v.Moments) }

// Vector returns a zero for each sample, padded.
func (v *View) Vector() []float64 { return vec.New(v.Samples()) }

// NewSet returns an empty set with room for any feature of the view.
func (v *View) NewSet() Set { return NewSet(v.MatrixColumns()) }

// Factor returns a feature's penalty factor.
func (s *Summary) Factor(id int32) float64 { return FactorOf(s.Factors, id) }

// Scale returns a feature's weighted standard deviation once it is standardised, which is 1 without weights.
func (s *Summary) Scale(id int32) float64 { return FactorOf(s.Scales, id) }

// FactorOf returns a feature's entry among penalty factors that are nil if all are 1.
func FactorOf(factors []float64, id int32) float64 {
	if factors == nil {
		return 1
	}
	return factors[id]
}

// Scaling returns the mean that fills and centres a feature, and the standard deviation that scales it. A mixed model
// scales it again: Units allows for that.
func (v *View) Scaling(id int32) (mean, sd float64) {
	return v.Moments[id].Mean, 1 / v.Moments[id].InverseSD
}

// Units returns what to divide each feature's coefficient by, to put it on the scale of the data.
func (v *View) Units(ctx context.Context, ids []int32) ([]float64, error) {
	units, _, err := v.units(ctx, ids)
	return units, err
}

// units also returns what one unit of each coefficient adds to a mixed model's intercept.
func (v *View) units(ctx context.Context, ids []int32) (units, lifts []float64, err error) {
	units = slices.Repeat([]float64{1}, len(ids))
	if w := v.Whitened(); w != nil {
		if units, lifts, err = w.Rescaling(ctx, ids); err != nil {
			return nil, nil, err
		}
	}
	for k, id := range ids {
		_, sd := v.Scaling(id)
		units[k] *= sd
	}
	return units, lifts, nil
}

// Unscale puts the coefficients of standardised features on the scale of the data. It also returns what
// that adds to the intercept.
func (v *View) Unscale(ctx context.Context, ids []int32, beta []float64) (slopes []float64, shift float64, err error) {
	slopes, lifts, err := v.units(ctx, ids)
	for k, unit := range slopes {
		slopes[k] = beta[k] / unit
		shift -= v.Moments[ids[k]].Mean * slopes[k]
		if lifts != nil {
			shift += lifts[k] * beta[k]
		}
	}
	return slopes, shift, err
}

// Resample returns a view of some of the samples, with those of the given features and of the Forced ones that
// vary among them.
func (v *View) Resample(ctx context.Context, threads int, samples []int, features []int32) (*View, error) {
	ids := append(append([]int32{}, features...), v.Forced...)
	slices.Sort(ids)
	return v.Subset(ctx, threads, SubsetSpec{samples, resample.Pick(v.Weights, samples), ids, v.unscaledFactors()})
}

// WithWeights returns the view standardised under other weights, which may be nil.
func (v *View) WithWeights(ctx context.Context, threads int, weights []float64) (*View, error) {
	samples := make([]int, v.Samples())
	for i := range samples {
		samples[i] = i
	}
	ids := slices.Sorted(slices.Values(slices.Concat(v.Features, v.Forced)))
	out, err := v.Subset(ctx, threads, SubsetSpec{samples, weights, append([]int32{}, ids...), v.unscaledFactors()})
	if err != nil {
		return nil, err
	}
	out.Apart.Covariate = v.Apart.Covariate
	for _, g := range v.Apart.Groups {
		g.Features = slices.DeleteFunc(slices.Clone(g.Features), func(id int32) bool {
			_, kept := slices.BinarySearch(out.Features, id)
			return !kept
		})
		out.Apart.Groups = append(out.Apart.Groups, g)
	}
	return out, nil
}

func (v *View) unscaledFactors() []float64 {
	if v.Scales == nil {
		return v.Factors
	}
	return floats.DivTo(make([]float64, len(v.Factors)), v.Factors, v.Scales)
}

// Standardised returns the values of some features, each as a padded vector.
func (v *View) Standardised(ctx context.Context, ids []int32) ([][]float64, error) {
	columns, err := v.Fetch(ctx, ids)
	values := make([][]float64, len(columns))
	for k := range columns {
		values[k] = v.Vector()
		columns[k].AddTo(values[k], 1)
	}
	return values, err
}

// Products returns xᵀr/n for each of the Features.
func (v *View) Products(ctx context.Context, threads int, r []float64) ([]float64, error) {
	return v.measureAll(ctx, threads, Measurement{IDs: v.Features, Vectors: [][]float64{r}})
}

// Curvatures returns xᵀWx/n for each of the Features, W having the given diagonal.
func (v *View) Curvatures(ctx context.Context, threads int, w []float64) ([]float64, error) {
	return v.measureAll(ctx, threads, Measurement{IDs: v.Features, Vectors: [][]float64{w}, Squared: true})
}

func (v *View) measureAll(ctx context.Context, threads int, m Measurement) ([]float64, error) {
	out := make([]float64, len(m.IDs))
	return out, v.Measure(ctx, threads, m, func(j int, products []float64) { out[j] = products[0] })
}

// IDs checks that some columns are among the Features.
func (v *View) IDs(features []int) ([]int32, error) {
	ids := make([]int32, len(features))
	for k, feature := range features {
		ids[k] = int32(feature)
		if _, found := slices.BinarySearch(v.Features, ids[k]); !found || int(ids[k]) != feature {
			return nil, fmt.Errorf("column %d is not among the view's candidates; give the view that it was selected from", feature)
		}
	}
	return ids, nil
}

// Only returns the view with only some of its Features, which ascend.
func (v *View) Only(ids []int32) *View {
	summary := v.Summary
	summary.Features, summary.Twins, summary.Apart = ids, nil, Apart{}
	return NewView(summary, v.Columns, v.threads)
}
