package vcf

import (
	"fmt"
	"math"
	"strings"

	"widesel/internal/input/dataset"
)

// readShares fills p.numbers from a list of numbers from 0 to 1, and returns their sum. That is NaN if one is missing.
func (p *parser) readShares(list string) (sum float64, ok bool) {
	p.numbers = p.numbers[:0]
	for item := range strings.SplitSeq(list, ",") {
		x, isNumber := dataset.ParseNumber(item, '.')
		if item == "." || item == "" {
			x = math.NaN()
		} else if !isNumber || x < 0 || x > maxDosage/2 {
			return 0, false
		}
		p.numbers = append(p.numbers, x)
		sum += x
	}
	return sum, true
}

// readHaplotypes reads an HDS: the dosage of the one ALT allele on each haplotype.
func (p *parser) readHaplotypes(dst []float64, list string, haploid bool) error {
	if haploid {
		list = trimList(list)
	}
	sum, ok := p.readShares(list)
	if !ok || len(p.numbers) > 2 {
		return fmt.Errorf("expected an HDS of one or two numbers from 0 to 1, found %.40q", list)
	}
	if !math.IsNaN(sum) {
		dst[0] = sum * 2 / float64(len(p.numbers))
	}
	return nil
}

// readProbabilities reads a GP: the probability of each haploid or diploid genotype. They are scaled to add up
// to 1, and are missing if all are 0.
func (p *parser) readProbabilities(dst []float64, list string) error {
	sum, ok := p.readShares(trimList(list))
	if !ok {
		return fmt.Errorf("expected a GP of probabilities from 0 to 1, found %.40q; if they are phred-scaled, leave out --dosage to read GT", list)
	}
	alleles := p.alts + 1
	haploid, diploid := len(p.numbers) == alleles, len(p.numbers) == alleles*(alleles+1)/2
	switch {
	case !(sum > 0) || p.alts == 0:
		return nil
	case !haploid && !diploid:
		return fmt.Errorf("expected a GP of %d probabilities, or %d in a haploid sample, found %.40q", alleles*(alleles+1)/2, alleles, list)
	}
	clear(dst)
	add := func(allele int, probability float64) {
		if allele > 0 {
			dst[allele-1] += probability
		}
	}
	// The genotypes of alleles a ≤ b are in order of b, and then of a.
	a, b := 0, 0
	for _, probability := range p.numbers {
		add(a, probability)
		add(b, probability)
		switch {
		case haploid:
			a, b = a+1, b+1
		case a == b:
			a, b = 0, b+1
		default:
			a++
		}
	}
	for k := range dst {
		dst[k] /= sum
	}
	return nil
}
