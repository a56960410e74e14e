package bgen

import (
	"bytes"
	"fmt"

	"widesel/internal/engine/store"
	"widesel/internal/input/format/variant"
)

// block is a variant's probabilities, as whole numbers of width bits. The last of each set that adds
// up to 1 is left out.
type block struct {
	ploidies []byte
	alleles  int
	phased   bool
	width    int
	stored   [3]int // how many numbers a sample of each ploidy has
	data     []byte
	diploid  bool // in every sample
}

func parseBlock(data []byte, n, alleles int) (p block, err error) {
	c := variant.Cursor{Rest: data}
	samples, count := c.Uint(4), c.Uint(2)
	c.Bytes(2) // the least and greatest ploidy
	ploidies, phased, width := c.Bytes(int64(n)), c.Uint(1), c.Uint(1)
	if c.Short || samples != int64(n) || count != int64(alleles) || alleles == 0 || phased > 1 || width == 0 || width > 32 {
		return p, errCorrupt
	}
	p = block{ploidies, alleles, phased == 1, int(width), [3]int{0, alleles - 1, alleles*(alleles+1)/2 - 1}, c.Rest, false}
	if p.phased {
		p.stored[2] = 2 * (alleles - 1)
	}
	p.diploid = bytes.Count(ploidies, []byte{2})+bytes.Count(ploidies, []byte{2 | missingFlag}) == n
	var numbers int64
	if p.diploid {
		numbers, ploidies = int64(n)*int64(p.stored[2]), nil
	}
	for i, about := range ploidies {
		if about&ploidyMask > 2 {
			return p, fmt.Errorf("sample %d has ploidy %d; only haploid and diploid samples are read, so give the dosages as a table", i+1, about&ploidyMask)
		}
		numbers += int64(p.stored[about&ploidyMask])
	}
	if (numbers*width+7)/8 != int64(len(p.data)) {
		return p, errCorrupt
	}
	return p, nil
}

// usual is dosages for the block that imputation writes: 8 bits, two alleles, diploid and unphased. It reports false for any other,
// or if there is a fault.
func (p *block) usual(counts []int32) bool {
	if p.width != 8 || p.alleles != 2 || p.phased || !p.diploid {
		return false
	}
	var signs int32
	for i := range counts {
		pair := p.data[2*i:][:2]
		both := 255 - int32(pair[0]) - int32(pair[1]) // the chance of two copies
		if p.ploidies[i] != 2 {
			counts[i] = store.NoDosage
			continue
		}
		counts[i], signs = 2*both+int32(pair[1]), signs|both
	}
	return signs >= 0
}

// dosages fills values with the expected count of allele k, in the units of the probabilities. It returns a sample whose
// probabilities exceed 1, which the last allele reveals, or else -1.
func (p *block) dosages(values []int64, k int) int {
	one, at := int64(1)<<p.width-1, 0
	for i, about := range p.ploidies {
		ploidy := about & ploidyMask
		var sum, other int64
		switch {
		case about&missingFlag != 0 || ploidy == 0:
			values[i], at = store.NoDosage, at+p.stored[ploidy]
			continue
		case ploidy == 1:
			sum = 2 * p.probability(at, k, p.stored[1])
		case p.phased:
			sum, other = p.probability(at, k, p.stored[1]), p.probability(at+p.stored[1], k, p.stored[1])
		case p.alleles == 2:
			other = p.number(at + 1)
			sum = 2 * (one - p.number(at) - other)
		default:
			// The genotype of alleles a ≤ b is at b(b+1)/2 + a.
			sum = 2 * p.probability(at, k*(k+1)/2+k, p.stored[2])
			for j := range p.alleles {
				if a, b := min(j, k), max(j, k); a != b {
					other += p.number(at + b*(b+1)/2 + a)
				}
			}
		}
		if sum < 0 || other < 0 {
			return i
		}
		values[i], at = sum+other, at+p.stored[ploidy]
	}
	return -1
}

func (p *block) number(i int) int64 {
	if p.width == 8 {
		return int64(p.data[i])
	}
	return int64(variant.Bits(p.data, i, p.width))
}

// probability returns the k-th of a set whose stored numbers start at the given one.
func (p *block) probability(at, k, stored int) int64 {
	if k < stored {
		return p.number(at + k)
	}
	rest := int64(1)<<p.width - 1
	for j := range stored {
		rest -= p.number(at + j)
	}
	return rest
}
