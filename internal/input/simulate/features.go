package simulate

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"strconv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// maker draws the features of a block one after another, each from the one before.
type maker interface {
	// advance draws the next feature, or the first of a new block.
	advance(source *rand.PCG, first bool)
	// column stores the current feature with a share of its values blanked.
	column(source *rand.PCG, missing float64) store.Column
}

func newMaker(s Settings, ancestry [][]float64) maker {
	if s.Kind == Gaussian {
		return &expression{rho: s.Correlation, latent: make([]float64, s.Samples), values: make([]float64, s.Samples)}
	}
	words := (s.Samples + 31) / 32
	g := &genotypes{rho: s.Correlation, least: s.MinFrequency, size: store.PackedSize(s.Samples), alleles: make([]uint64, words), codes: make([]byte, 8*words)}
	if s.Related() || s.Admixed() {
		return newInherited(s, g, ancestry)
	}
	return g
}

// drawFrequency is given Settings.MinFrequency.
func drawFrequency(random *rand.Rand, least float64) float64 {
	if least > 0 {
		return least * math.Pow(0.5/least, random.Float64())
	}
	return 0.05 + 0.45*random.Float64()
}

// genotypes follows two haplotypes a sample along a block. Each keeps its allele with probability rho,
// and otherwise draws it afresh at the block's frequency, so neighbours correlate at rho.
type genotypes struct {
	rho, frequency, least float64
	alleles               []uint64 // two bits a sample, set for the effect allele
	codes                 []byte
	size                  int
	arena                 store.Arena
}

// evenBits selects one bit of each sample.
const evenBits = 0x5555555555555555

func (g *genotypes) advance(source *rand.PCG, first bool) {
	change := 1 - g.rho
	if first {
		change, g.frequency = 1, drawFrequency(rand.New(source), g.least)
	}
	for w := range g.alleles {
		fresh := thin(source, math.MaxUint64, change)
		g.alleles[w] = g.alleles[w]&^fresh | thin(source, fresh, g.frequency)
	}
}

func (g *genotypes) column(source *rand.PCG, missing float64) store.Column {
	for w, alleles := range g.alleles {
		a, b := alleles&evenBits, alleles>>1&evenBits
		gaps := thin(source, evenBits, missing)
		low, high := (a|b)^evenBits|gaps, (a&b^evenBits)&^gaps
		binary.LittleEndian.PutUint64(g.codes[8*w:], high<<1|low)
	}
	return g.arena.CopyCodes(g.codes[:g.size])
}

// thin keeps each bit of mask with probability p. It compares a uniform number for each bit with p, one
// binary digit at a time, so about seven draws settle all 64.
func thin(source *rand.PCG, mask uint64, p float64) (kept uint64) {
	if p >= 1 {
		return mask
	}
	for digits := uint64(p * (1 << 64)); mask != 0 && digits != 0; digits <<= 1 {
		differs := source.Uint64() & mask
		kept |= differs & uint64(int64(digits)>>63)
		mask &^= differs
	}
	return kept
}

// expression is a first-order autoregression along a block. Each feature has a level and a spread of its
// own, like log expression, and single precision.
type expression struct {
	rho, level, spread float64
	latent, values     []float64
	arena              store.Arena
}

func (e *expression) advance(source *rand.PCG, first bool) {
	random, rho := rand.New(source), e.rho
	if first {
		rho = 0
	}
	e.level, e.spread = 4+8*random.Float64(), 0.3+1.2*random.Float64()
	innovation := math.Sqrt(1 - rho*rho)
	for i, z := range e.latent {
		e.latent[i] = rho*z + innovation*random.NormFloat64()
	}
}

func (e *expression) column(source *rand.PCG, missing float64) store.Column {
	var gaps uint64
	for i, z := range e.latent {
		if i%64 == 0 {
			gaps = thin(source, math.MaxUint64, missing)
		}
		if e.values[i] = float64(float32(e.level + e.spread*z)); gaps>>(i%64)&1 != 0 {
			e.values[i] = math.NaN()
		}
	}
	return e.arena.Copy(e.values)
}

// names describes the features without storing them. Variants lie on 22 chromosomes, in whole blocks.
type names struct {
	kind            Kind
	count, perChrom int
	spacing         int64
}

func newNames(s Settings) names {
	const chromosomes, length = 22, 200_000_000
	perChrom := (s.Features + chromosomes*s.BlockSize - 1) / (chromosomes * s.BlockSize) * s.BlockSize
	return names{s.Kind, s.Features, perChrom, int64(min(5000, length/perChrom))}
}

func (n names) Len() int { return n.count }

func (n names) At(j int) dataset.Feature {
	if n.kind == Gaussian {
		return dataset.Feature{ID: "gene" + strconv.Itoa(j+1)}
	}
	alleles := [...]string{"AG", "CT", "GA", "TC", "AC", "GT", "CA"}[j%7]
	return dataset.Feature{
		ID:           "snp" + strconv.Itoa(j+1),
		Chrom:        strconv.Itoa(j/n.perChrom + 1),
		Pos:          int64(j%n.perChrom+1) * n.spacing,
		EffectAllele: alleles[:1],
		OtherAllele:  alleles[1:],
	}
}
