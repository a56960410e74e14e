package store

import (
	"context"
	"errors"
	"fmt"

	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/job"
)

// Spec says which part of a matrix a view shows. The zero value shows all of it.
type Spec struct {
	// Rows are the samples, in the view's order. A row may repeat. nil means all.
	Rows []int32
	// Features are the candidate columns, ascending. nil means all.
	Features []int32
	// Factors are penalty factors, one for each column of the matrix. nil means 1 for all.
	Factors []float64
	// Weights has one of 0 or more for each of the Rows, or is nil. The filter does not heed them.
	Weights []float64
	Filter  Filter
	// Digest asks for the view's Digest.
	Digest bool
	// Ranges, unless it is nil, has an entry for each column of the matrix. It receives those of the candidates that hold floats,
	// over all the rows.
	Ranges []Range
}

// RangeError reports a feature whose sum of squares overflows.
type RangeError struct{ ID int32 }

func (e *RangeError) Error() string {
	return fmt.Sprintf("column %d has values too large to standardise: rescale it", e.ID)
}

// NewView makes a view in one pass over the features. Its later passes keep within the job's memory too.
func NewView(ctx context.Context, j job.Job, m *Matrix, spec Spec) (*design.View, error) {
	if spec.Rows == nil {
		spec.Rows = design.Sequence(m.Samples)
	}
	if len(spec.Rows) == 0 {
		return nil, errors.New("there are no samples")
	}
	if spec.Features == nil {
		spec.Features = design.Sequence(len(m.Columns))
	}
	x := newStandardised(m, spec, j.Memory)
	survey := newSurvey(x, &spec)
	if err := survey.run(ctx, j.Threads); err != nil {
		return nil, err
	}
	summary := design.Summary{Rows: spec.Rows, Moments: x.moments, Factors: spec.Factors, Digest: survey.digest,
		Features: make([]int32, 0, len(spec.Features))}
	for _, id := range spec.Features {
		switch reason := survey.reasons[id]; {
		case reason == design.TooLarge:
			return nil, &RangeError{id}
		case reason != design.Kept:
			summary.Dropped = append(summary.Dropped, design.Drop{ID: id, Reason: reason})
		case summary.Factor(id) == 0:
			summary.Forced = append(summary.Forced, id)
		default:
			summary.Features = append(summary.Features, id)
		}
	}
	summary.Calls = func(id int32) (_, _ float64) { return x.calls(&spec.Filter, id) }
	x.features = len(summary.Features)
	summary.Twins = x.findTwins(&summary, survey.projections)
	if x.weighting != nil {
		x.weighting.addTo(&summary, spec.Weights)
	}
	summary.ColumnBytes, summary.SubsetBytes = x.footprint(len(spec.Features))
	return design.NewView(summary, x, j.Threads), nil
}

// Subset implements design.Columns.
func (x *standardised) Subset(ctx context.Context, threads int, of design.SubsetSpec) (*design.View, error) {
	spec := Spec{Rows: resample.Pick(x.rows, of.Samples), Features: of.IDs, Factors: of.Factors, Weights: of.Weights}
	return NewView(ctx, job.Job{Threads: threads, Memory: x.memory}, x.matrix, spec)
}

// footprint returns the mean memory of a fetched column among so many candidates, and about that of a view of them.
func (x *standardised) footprint(candidates int) (column, view int64) {
	const bytesEach = 80 // for a column's moments, projections and tile
	dense, packed := int64(x.dense), int64(candidates-x.dense)
	column = (dense*design.ColumnBytes(false, x.n) + packed*design.ColumnBytes(true, x.n)) / max(1, dense+packed)
	return column, bytesEach*int64(len(x.matrix.Columns)) + x.quantisedBytes()
}
