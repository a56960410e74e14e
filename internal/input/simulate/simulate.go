// Package simulate makes cohorts with known causes: correlated features, covariates, and a trait for
// each family of model.
package simulate

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/limit"
	"widesel/internal/job/parallel"
)

// Kind is what the features look like.
type Kind string

// The kinds of feature.
const (
	Genotype Kind = "genotype" // allele counts in linkage blocks
	Gaussian Kind = "gaussian" // expression-like values in correlated blocks
)

// Settings describe a cohort. Start from Defaults.
type Settings struct {
	Samples, Features, Causal int
	Kind                      Kind
	// BlockSize is the number of consecutive features that are correlated. Blocks are independent.
	BlockSize int
	// Correlation is that of neighbours in a block; it falls to its k-th power at distance k.
	Correlation float64
	// MinFrequency, if not 0, spreads the allele frequencies evenly in their logarithm from there to 0.5. Otherwise
	// they are spread evenly from 0.05.
	MinFrequency float64
	// Heritability is the share of the gaussian trait's variance that the causes explain.
	Heritability float64
	// Missing is the share of values that are blanked. The traits do not depend on it.
	Missing float64
	// Covariates is their number: sex, age, then PC1, PC2 and so on.
	Covariates int
	Relatives
	Seed uint64
	// Threads does not affect the result. 0 means every processor.
	Threads int
}

// Defaults returns the settings of the benchmark workloads for a cohort of the given size.
func Defaults(samples, features, causal int) Settings {
	return Settings{
		Samples: samples, Features: features, Causal: causal, Kind: Genotype,
		BlockSize: 25, Correlation: 0.84, Heritability: 0.5, Covariates: 2, Seed: 1,
		Relatives: Relatives{FamilySize: 1, Visits: 1, Populations: 1, Fst: 0.1, AncestryShare: 0.1},
	}
}

const (
	maxCovariates = limit.Covariates
	// maxBytes keeps a mistyped size from exhausting the machine.
	maxBytes = 1 << 40
)

// Validate reports the first setting that is out of range.
func (s Settings) Validate() error {
	switch {
	case s.Samples < 2 || s.Samples > dataset.MaxSamples:
		return fmt.Errorf("--samples must be from 2 to %d", dataset.MaxSamples)
	case s.Features < 1 || s.Features > dataset.MaxFeatures:
		return fmt.Errorf("--features must be from 1 to %d", dataset.MaxFeatures)
	case s.Causal < 0 || s.Causal > s.Features:
		return errors.New("--causal must be from 0 to the number of features")
	case s.Kind != Genotype && s.Kind != Gaussian:
		return errors.New("--kind must be genotype or gaussian")
	case s.BlockSize < 1:
		return errors.New("--block-size must be 1 or more")
	case !isShare(s.Correlation), !isShare(s.Heritability), !isShare(s.Missing):
		return errors.New("--correlation, --heritability and --missing-rate must be from 0 to 1")
	case !(s.MinFrequency >= 0 && s.MinFrequency <= 0.5), s.MinFrequency > 0 && s.Kind != Genotype:
		return errors.New("--min-frequency is for genotypes, and must be at most 0.5")
	case s.Covariates < 0 || s.Covariates > maxCovariates:
		return fmt.Errorf("--covariates must be from 0 to %d", maxCovariates)
	case s.bytes() > maxBytes:
		return fmt.Errorf("%d samples by %d features would take %d GiB of memory; ask for fewer", s.Samples, s.Features, s.bytes()>>30)
	}
	return s.validateRelatives()
}

func isShare(x float64) bool { return x >= 0 && x <= 1 }

func (s Settings) bytes() int64 {
	if s.Kind == Gaussian {
		return 4 * int64(s.Samples) * int64(s.Features)
	}
	return int64(store.PackedSize(s.Samples)) * int64(s.Features)
}

// Cohort is a simulated study.
type Cohort struct {
	Set *dataset.Set
	// Gaussian, Binomial (0 or 1), Poisson, and Time with Event (0 or 1) are traits with the same causes.
	Gaussian, Binomial, Poisson, Time, Event []float64
	Covariates                               []Variable
	// Causes are in the order of the features.
	Causes []Cause
	// Family numbers each sample's family from 0, and is nil if no samples are related. Person is nil without visits.
	Family, Person []int
	// Ancestry has the samples' shares of each population, and is nil if there is only one.
	Ancestry []Variable
}

// Variable is a named value for each sample.
type Variable struct {
	Name   string
	Values []float64
}

// Cause is a feature that affects the traits.
type Cause struct {
	Feature int     // its column
	Beta    float64 // its effect on the gaussian trait, per allele or unit
}

// Generate simulates a cohort in memory.
func Generate(ctx context.Context, s Settings) (*Cohort, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s.BlockSize = min(s.BlockSize, s.Features)
	set := &dataset.Set{
		Matrix:   store.Matrix{Samples: s.Samples, Columns: make([]store.Column, s.Features)},
		Features: newNames(s),
		Samples:  dataset.Samples{IID: make([]string, s.Samples)},
	}
	for i := range set.Samples.IID {
		set.Samples.IID[i] = "s" + strconv.Itoa(i+1)
	}
	causal := chooseCauses(s)
	complete := make([]store.Column, len(causal)) // the causes before any value is blanked
	ancestry := drawAncestry(s)
	makers := make([]maker, parallel.Threads(s.Threads))
	err := parallel.Blocks(ctx, s.Threads, s.Features, s.BlockSize, func(worker, lo, hi int) error {
		if makers[worker] == nil {
			makers[worker] = newMaker(s, ancestry)
		}
		m, values, gaps := makers[worker], s.stream(streamFeatures, lo), s.stream(streamGaps, lo)
		for j := lo; j < hi; j++ {
			m.advance(values, j == lo)
			if k, found := slices.BinarySearch(causal, j); found {
				complete[k] = m.column(gaps, 0)
			}
			set.Matrix.Columns[j] = m.column(gaps, s.Missing)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	cohort := &Cohort{Set: set}
	cohort.describeRelatives(s, ancestry)
	cohort.drawTraits(s, causal, complete)
	return cohort, nil
}

// Each part of a cohort has random numbers of its own, so that changing one setting changes little else.
const (
	streamFeatures = iota
	streamGaps
	streamCauses
	streamCovariates
	streamTraits
	streamAncestry
	streamEnvironment
)

// stream returns the index-th generator for a purpose. ChaCha8 keeps the streams of nearby seeds
// unrelated; PCG is faster to draw from.
func (s Settings) stream(purpose, index int) *rand.PCG {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], s.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(purpose))
	binary.LittleEndian.PutUint64(key[16:], uint64(index))
	seeds := rand.NewChaCha8(key)
	return rand.NewPCG(seeds.Uint64(), seeds.Uint64())
}

// chooseCauses draws distinct features by Floyd's algorithm, and returns them ascending.
func chooseCauses(s Settings) []int {
	random := rand.New(s.stream(streamCauses, 0))
	chosen := make(map[int]bool, s.Causal)
	for last := s.Features - s.Causal; last < s.Features; last++ {
		j := random.IntN(last + 1)
		if chosen[j] {
			j = last
		}
		chosen[j] = true
	}
	return slices.Sorted(maps.Keys(chosen))
}
