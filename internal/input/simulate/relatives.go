package simulate

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/job/limit"
)

// Relatives says how a cohort's samples are related. The zero value makes them independent.
//
// Consecutive samples are the visits of one person, and consecutive people are siblings. The last family may be short.
type Relatives struct {
	// FamilySize is the number of full siblings in a family, whose parents are not in the cohort. 0 means 1.
	FamilySize int
	// Visits is the number of samples of each person. 0 means 1.
	Visits int
	// Populations is how many the cohort is admixed from. 0 means 1. Fst is how far each has drifted from their ancestor.
	Populations int
	Fst         float64
	// FamilyShare is the share of the gaussian trait's variance that comes from an environment common to a family,
	// which without siblings is one person. AncestryShare, with several populations, is the share that follows ancestry.
	FamilyShare, AncestryShare float64
}

// Related reports whether any samples are siblings or the same person.
func (r Relatives) Related() bool { return r.familyRows() > 1 }

// Admixed reports whether there are several populations.
func (r Relatives) Admixed() bool { return r.Populations > 1 }

func (r Relatives) personRows() int { return max(r.Visits, 1) }
func (r Relatives) familyRows() int { return max(r.FamilySize, 1) * r.personRows() }

func (s Settings) families() int { return (s.Samples + s.familyRows() - 1) / s.familyRows() }

func (s Settings) validateRelatives() error {
	const rounding = 1e-12
	explained := s.Heritability + s.FamilyShare
	if s.Admixed() {
		explained += s.AncestryShare
	}
	switch {
	case min(s.FamilySize, s.Visits) < 0 || max(s.FamilySize, s.Visits) > limit.Family || s.familyRows() > limit.Family:
		return fmt.Errorf("--family-size times --visits must be from 1 to %d", limit.Family)
	case s.Populations < 0 || s.Populations > limit.Populations:
		return fmt.Errorf("--populations must be from 1 to %d", limit.Populations)
	case s.Kind != Genotype && (s.Related() || s.Admixed()):
		return errors.New("--family-size, --visits and --populations are for --kind genotype")
	case !isShare(s.Fst), !isShare(s.FamilyShare), !isShare(s.AncestryShare):
		return errors.New("--fst, --family-share and --ancestry-share must be from 0 to 1")
	case s.FamilyShare > 0 && !s.Related():
		return errors.New("--family-share needs samples to share it: add --family-size or --visits, of 2 or more")
	case explained > 1+rounding:
		return fmt.Errorf("--heritability, --family-share and --ancestry-share add up to %.3g of the variance: lower them to 1 or less", explained)
	}
	return nil
}

// drawAncestry returns each family's shares of the populations, which are Dirichlet(½, …, ½), or nil if there is only one.
func drawAncestry(s Settings) [][]float64 {
	if !s.Admixed() {
		return nil
	}
	random := rand.New(s.stream(streamAncestry, 0))
	ancestry := make([][]float64, s.families())
	for f := range ancestry {
		shares := make([]float64, s.Populations)
		for k := range shares {
			z := random.NormFloat64()
			shares[k] = z * z
		}
		floats.Scale(1/floats.Sum(shares), shares)
		ancestry[f] = shares
	}
	return ancestry
}

// describeRelatives fills in each sample's family, person and ancestry, where they apply.
func (c *Cohort) describeRelatives(s Settings, ancestry [][]float64) {
	number := func(rows int) []int {
		if rows == 1 {
			return nil
		}
		groups := make([]int, s.Samples)
		for i := range groups {
			groups[i] = i / rows
		}
		return groups
	}
	c.Family, c.Person = number(s.familyRows()), number(s.personRows())
	if ancestry == nil {
		return
	}
	for k := range s.Populations {
		shares := make([]float64, s.Samples)
		for i := range shares {
			shares[i] = ancestry[i/s.familyRows()][k]
		}
		c.Ancestry = append(c.Ancestry, Variable{"ancestry" + strconv.Itoa(k+1), shares})
	}
}

// Relationship returns the pedigree's value for two samples: 1 for the same person, ½ for siblings, and otherwise 0.
func (c *Cohort) Relationship(i, j int) float64 {
	switch {
	case i == j, c.Person != nil && c.Person[i] == c.Person[j]:
		return 1
	case c.Family != nil && c.Family[i] == c.Family[j]:
		return 0.5
	}
	return 0
}

// writeRelationships writes the lower triangle as GCTA's sparse format has it, with samples counted from 0.
func (c *Cohort) writeRelationships(w io.Writer) error {
	first := 0
	for i, family := range c.Family {
		if family != c.Family[first] {
			first = i
		}
		for j := first; j <= i; j++ {
			if _, err := fmt.Fprintf(w, "%d\t%d\t%v\n", i, j, c.Relationship(i, j)); err != nil {
				return err
			}
		}
	}
	return nil
}

// writeIDs names the samples of the relationship matrix as the .fam does.
func (c *Cohort) writeIDs(w io.Writer) error {
	for _, iid := range c.Set.Samples.IID {
		if _, err := fmt.Fprintf(w, "0\t%s\n", iid); err != nil {
			return err
		}
	}
	return nil
}
