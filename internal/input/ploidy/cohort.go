package ploidy

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
)

// Cohort is a set's variants on X, Y and MT, with the sex of its samples.
type Cohort struct {
	// Matrix is the set's, but Y is missing in all but males, and X where the sex is unknown.
	Matrix *store.Matrix
	// Sexes is nil if no sample's is known. X and Y are then left as they are.
	Sexes []dataset.Sex

	given    *store.Matrix
	variants [kinds][]int32 // among the candidates
}

// copies gives how many copies of each kind of chromosome a sample of each sex has.
var copies = [kinds][3]uint8{
	X:  {dataset.UnknownSex: 2, dataset.Male: 1, dataset.Female: 2},
	Y:  {dataset.Male: 1},
	MT: {1, 1, 1},
}

// tested reports whether a sample takes part in the tests of a variant on X or Y.
func tested(kind Kind, sex dataset.Sex) bool {
	return sex == dataset.Male || sex == dataset.Female && kind == X
}

// NewCohort looks at some candidate columns of a set, and warns of what it has to guess or cannot know.
func NewCohort(ctx context.Context, j job.Job, set *dataset.Set, candidates []int32, autosomes int, warn func(string)) (*Cohort, error) {
	genome := Locate(set.Features, autosomes)
	c := &Cohort{Matrix: &set.Matrix, Sexes: set.Sexes(), given: &set.Matrix}
	for kind, ids := range genome.Variants {
		c.variants[kind] = among(ids, candidates)
	}
	if warn != nil {
		c.explain(genome, warn)
	}
	if c.Sexes == nil {
		return c, nil
	}
	for _, kind := range []Kind{X, Y} {
		hidden := make([]bool, len(c.Sexes))
		for row, sex := range c.Sexes {
			hidden[row] = !tested(kind, sex)
		}
		var err error
		if c.Matrix, err = c.Matrix.Hide(ctx, j, c.variants[kind], hidden); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// among returns those of ids that are in an ascending list.
func among(ids, list []int32) (found []int32) {
	for _, id := range ids {
		if _, ok := slices.BinarySearch(list, id); ok {
			found = append(found, id)
		}
	}
	return found
}

func (c *Cohort) explain(genome *Genome, warn func(string)) {
	linked := len(c.variants[X]) + len(c.variants[Y])
	switch {
	case genome.Guessed != nil && linked+len(c.variants[MT]) > 0:
		warn(fmt.Sprintf("DATA's chromosome codes %s are read as human ones, where 23 is X, 24 is Y and 26 is MT; "+
			"for another species give its number of autosomes, such as --autosomes 29. --autosomes 22 silences this",
			strings.Join(genome.Guessed, ", ")))
	case genome.OtherSpecies && c.Sexes != nil && genome.Variants[X] == nil:
		warn("DATA's chromosome numbers are not human ones, so all are read as autosomes; " +
			"give the species' number of autosomes, such as --autosomes 29, and the four numbers after it are read as X, Y, XY and MT")
	}
	unknown := 0
	for _, sex := range c.Sexes {
		if sex == dataset.UnknownSex {
			unknown++
		}
	}
	switch {
	case linked == 0:
	case c.Sexes == nil:
		warn(fmt.Sprintf("DATA gives no sample's sex, so its %d variants on X and Y are tested in every sample, and may only reflect sex "+
			"unless that is a covariate; give it in a .fam or .psam, as plink2 --update-sex FILE --make-pgen does", linked))
	case unknown > 0:
		warn(fmt.Sprintf("%d of DATA's %d samples have no known sex, so they are left out of the tests of X and Y; "+
			"give it in the .fam or .psam, as 1 for a male and 2 for a female", unknown, len(c.Sexes)))
	}
}

// Tallies counts the alleles of the variants on X, Y and MT among some rows, as filters need them.
func (c *Cohort) Tallies(ctx context.Context, j job.Job, rows []int32) (map[int32]store.Tally, error) {
	tallies := map[int32]store.Tally{}
	for kind := X; kind < kinds; kind++ {
		ids := c.variants[kind]
		if ids == nil {
			continue
		}
		counted, err := c.given.Tallies(ctx, j, ids, c.copiesByRow(kind, rows))
		if err != nil {
			return nil, err
		}
		for k, id := range ids {
			tallies[id] = counted[k]
		}
	}
	return tallies, nil
}

// copiesByRow returns the copies that each row of the matrix has, with 0 for those that are not among rows.
func (c *Cohort) copiesByRow(kind Kind, rows []int32) []uint8 {
	byRow := make([]uint8, c.given.Samples)
	for _, row := range rows {
		switch {
		case c.Sexes != nil:
			byRow[row] = copies[kind][c.Sexes[row]]
		case kind == X:
			byRow[row] = 2
		default: // Whoever has a call on Y has one copy.
			byRow[row] = 1
		}
	}
	return byRow
}
