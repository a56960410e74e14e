// Package ploidy knows which variants lie on X, Y and MT, and how many copies of them each sample has.
// It follows plink2.
package ploidy

import (
	"slices"
	"strconv"

	"widesel/internal/input/dataset"
)

// Kind is how a chromosome is inherited.
type Kind uint8

// The kinds. The pseudo-autosomal regions, under the names XY, PAR1 and PAR2, are Diploid.
const (
	Diploid Kind = iota
	X
	Y
	MT
	kinds
)

const (
	// HumanAutosomes is the number after which PLINK's codes stand for X, Y, XY and MT, unless it is told otherwise.
	HumanAutosomes = 22
	// allAutosomes stands for an unknown species, in which no number is taken for such a code.
	allAutosomes = -1
)

var (
	named = map[string]Kind{"X": X, "Y": Y, "MT": MT}
	// coded are the kinds of the numbers that follow the last autosome.
	coded = [...]Kind{X, Y, Diploid, MT}
	// humanLengths are above every position on those four in any build.
	humanLengths = [len(coded)]int64{160e6, 63e6, 160e6, 17e3}
)

// Genome says where the variants of some data lie.
type Genome struct {
	// Variants has those of each kind but Diploid, ascending.
	Variants [kinds][]int32
	// Guessed are the numbers that were taken for human codes of X, Y or MT, for want of evidence against that.
	Guessed []string
	// OtherSpecies reports that the numbers cannot be human codes, so that all were taken for autosomes.
	OtherSpecies bool

	autosomes int
}

// Locate finds the variants on X, Y and MT. autosomes is how many the species has, or 0 if that is to be judged
// from the chromosomes' names. A feature that names no allele, such as a gene's expression, is no variant.
func Locate(features dataset.Features, autosomes int) *Genome {
	g := &Genome{autosomes: autosomes}
	runs := dataset.Runs(features)
	if autosomes == 0 {
		g.autosomes = HumanAutosomes
		if g.OtherSpecies = !mayBeHuman(features, runs); g.OtherSpecies {
			g.autosomes = allAutosomes
		}
	}
	for _, r := range runs {
		kind := g.KindOf(r.Chrom)
		if kind == Diploid {
			continue
		}
		before := len(g.Variants[kind])
		for j := r.First; j < r.End; j++ {
			if features.At(j).EffectAllele != "" {
				g.Variants[kind] = append(g.Variants[kind], int32(j))
			}
		}
		name := dataset.Chromosome(r.Chrom)
		guessed := autosomes == 0 && named[name] == Diploid && len(g.Variants[kind]) > before
		if guessed && !slices.Contains(g.Guessed, name) {
			g.Guessed = append(g.Guessed, name)
		}
	}
	return g
}

// KindOf returns the kind of the chromosome with the given name.
func (g *Genome) KindOf(chrom string) Kind {
	name := dataset.Chromosome(chrom)
	if k := number(name) - g.autosomes - 1; g.autosomes != allAutosomes && k >= 0 && k < len(coded) {
		return coded[k]
	}
	return named[name]
}

// number returns 0 for a name that is not one.
func number(name string) int {
	if name == "" || name[0] > '9' {
		return 0
	}
	n, _ := strconv.Atoi(name)
	return n
}

// mayBeHuman reports whether the numbers above 22 can be PLINK's human codes: none is above 26, none has a
// position past the end of its human chromosome, and X, Y and MT do not also appear by name.
func mayBeHuman(features dataset.Features, runs []dataset.Run) bool {
	var byName, byCode [kinds]bool
	for _, r := range runs {
		name := dataset.Chromosome(r.Chrom)
		byName[named[name]] = true
		k := number(name) - HumanAutosomes - 1
		if k < 0 {
			continue
		}
		if k >= len(coded) || features.At(r.End-1).Pos > humanLengths[k] {
			return false
		}
		byCode[coded[k]] = true
	}
	for kind := X; kind < kinds; kind++ {
		if byName[kind] && byCode[kind] {
			return false
		}
	}
	return true
}
