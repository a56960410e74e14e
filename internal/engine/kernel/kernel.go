// Package kernel holds the vector loops, in tiers: AVX-512 with VNNI and AVX2 on amd64, NEON with and without
// the dot-product instructions on arm64, and plain Go. The Go tier is the specification that the others are tested against.
//
// Kernels check nothing. Unless one says otherwise, a length n is a positive multiple of Lanes, and
// codes are 2-bit values, four to a byte with the first in the lowest bits.
package kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

//go:generate go run -C _gen . -out ../kernel_amd64.s -stubs ../stubs_amd64.go -pkg kernel

// Lanes is the multiple to which vectors are padded with zeros.
const Lanes = 64

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Tier is a set of vector instructions.
type Tier int

// The tiers of all architectures.
const (
	Go Tier = iota
	AVX2
	AVX512
	NEON
	NEONDot
)

func (t Tier) String() string { return [...]string{"go", "avx2", "avx512", "neon", "neon-dot"}[t] }

// tier is the tier in use. It changes only while no kernel runs.
var tier, errChoice = choose(os.Getenv("WIDESEL_SIMD"))

// Current returns the tier in use, and an error if WIDESEL_SIMD asks for one that cannot be had.
func Current() (Tier, error) { return tier, errChoice }

// Tiers lists the tiers of this architecture, slowest first. A processor that can run one can run those before it.
func Tiers() []Tier { return slices.Clone(tiers) }

// Supported lists the tiers that this processor can run, slowest first.
func Supported() []Tier { return Tiers()[:slices.Index(tiers, best())+1] }

// Use switches to a supported tier and returns the one that was in use. It is for tests and benchmarks.
func Use(t Tier) Tier {
	was := tier
	tier = t
	return was
}

func choose(name string) (Tier, error) {
	if name == "" {
		return best(), nil
	}
	var names []string
	for _, t := range Supported() {
		if strings.EqualFold(name, t.String()) {
			return t, nil
		}
		names = append(names, t.String())
	}
	return best(), fmt.Errorf("WIDESEL_SIMD is %q, but this processor offers %s; choose one of those or unset it",
		name, strings.Join(names, ", "))
}
