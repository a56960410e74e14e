package run

import (
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/store"
	"widesel/internal/engine/structure"
)

// shape is what the memory of an analysis depends on.
type shape struct {
	samples, features int64
	// tested counts the features that the lists leave, and covariates the columns of the null model.
	tested, covariates int64
	// plain is set if the information is the identity, as it is for a gaussian trait without weights.
	packed, plain bool
}

// vectors returns the bytes of so many vectors with a value for each sample.
func (s shape) vectors(count int64) int64 { return 8 * count * s.samples }

// strongBytes is the memory of the strong set, and of the first of the working set.
func (s shape) strongBytes() int64 {
	return min(s.features, 700+s.features/80) * design.ColumnBytes(true, int(s.samples))
}

// pathBytes is about the memory of a path with a working set of up to so many features: their columns, with room to grow,
// the three matrices of a Newton step, and the strong set that grows with them.
func (s shape) pathBytes(features int64) int64 {
	k := min(features, s.tested)
	active := min(k, s.samples)
	return 2*k*design.ColumnBytes(s.packed, int(s.samples)) + 3*8*active*active + s.strongBytes()
}

// shape returns that of the data once they are read.
func (a *analysis) shape() shape {
	m := &a.study.Set.Matrix
	covariates := a.study.CovariateColumns() + a.Study.Components
	for _, id := range a.study.Features {
		if design.FactorOf(a.study.PenaltyFactors, id) == 0 {
			covariates++
		}
	}
	return shape{
		samples: int64(m.Samples), features: int64(len(m.Columns)), tested: int64(len(a.study.Features)), covariates: int64(covariates), plain: a.isPlain(),
		packed: !slices.ContainsFunc(a.study.Features, func(id int32) bool { return m.Columns[id].Kind() != store.Packed }),
	}
}

func (a *analysis) isPlain() bool { return a.family == family.Gaussian && a.Study.Weights == "" }

// fixedBytes is what one trait holds from start to end. Its covariates are held as given and orthogonalised; a mixed model
// whitens both, and held-out samples take another copy.
func (a *analysis) fixedBytes(s shape) int64 {
	copies := int64(2)
	if a.Study.HasKinship() {
		copies += 2
	}
	if a.Study.Holdout.Share > 0 || a.Study.Holdout.File != "" {
		copies++
	}
	return s.features*a.method.featureBytes() + a.backgroundBytes() + s.vectors(copies*s.covariates)
}

// leastFitBytes is what the smallest fit takes.
func (a *analysis) leastFitBytes(s shape) int64 {
	const vectors = 300 // that a fit and its scans hold at once
	return s.vectors(vectors+a.covariateCopies()*s.covariates) + s.strongBytes()
}

// covariateCopies is how often a fit copies the covariates. Newton's method multiplies them by the information, and unless
// that is the identity they are orthogonalised again under it.
func (a *analysis) covariateCopies() int64 {
	copies := int64(1)
	if !a.isPlain() {
		copies += 2
	}
	if a.method.resamples() || a.Study.Folds != "" {
		copies += 2 // a refit's own, as in fixedBytes
	}
	return copies
}

// backgroundBytes is about what a background takes besides its values, unless it is just the features that are tested.
func (a *analysis) backgroundBytes() int64 {
	const eachInView, eachInFile = 100, 100 // bytes for a feature
	if a.study == nil {
		return 0
	}
	switch b := a.study.Background; {
	case b == nil || b.IsData() && len(b.Features) == len(a.study.Features):
		return 0
	case b.IsData():
		return eachInView * int64(len(b.Set.Matrix.Columns))
	default:
		return (eachInView + eachInFile) * int64(len(b.Set.Matrix.Columns))
	}
}

// forecast is the analysis's memory.Forecast. It goes beyond the least, to each stage that could be refused and a fit of a usual size.
func (a *analysis) forecast(samples, features int64) int64 {
	const usualCovariates = 30
	s := shape{samples: samples, features: features, tested: features, packed: true, plain: a.isPlain(),
		covariates: int64(max(len(a.Study.CovarNames), usualCovariates) + a.Study.Components)}
	if a.study != nil {
		s = a.shape()
	}
	fit := a.leastFitBytes(s) + a.method.fitBytes(s)
	if a.Study.Components > 0 {
		fit = max(fit, structure.ComponentBytes(int(s.samples), a.Study.Components))
	}
	if isDense := a.study != nil && a.study.Relationships != nil && a.study.Relationships.Lower != nil; isDense || a.Study.Mixed {
		fit += kinship.DenseBytes(min(int(s.samples), kinship.MaxFamily))
	}
	return a.fixedBytes(s) + fit
}

// planMemory refuses a budget that is too small to start, and decides whether to stream the matrix.
func (a *analysis) planMemory() error {
	s := a.shape()
	if f, ok := a.method.(*Forward); ok && f.Quadratic && s.tested < 200 { // The squares and products will be columns too; any more are an error.
		a.job.Memory.Count(int(min(s.vectors(s.tested*(s.tested+3)/2), math.MaxInt)))
	}
	if err := a.job.Memory.Plan(a.fixedBytes(s), a.leastFitBytes(s)); err != nil {
		return err
	}
	a.record.Streamed = a.job.Memory.Streaming()
	if a.record.Streamed {
		a.console.Log("The matrix does not fit in memory beside the fit, so it is streamed")
	}
	return nil
}
