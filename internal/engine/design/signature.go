package design

import (
	"math"
	"math/bits"
)

const signatureBits = 512

// Signature is the signs of a column's projections on random directions (Charikar, "Similarity estimation techniques from
// rounding algorithms"). Two columns with the correlation r differ in a share arccos(r)/π of them.
type Signature [signatureBits / 64]uint64

// Sign returns the signature of a sketch, which it overwrites. The directions are the rows of a Hadamard matrix: they mix all the
// samples, as is needed for rare variants, and the samples' signs are random already.
func (s *Sketch) Sign() (signature Signature) {
	x := (*[signatureBits]float32)(s[:])
	for i, value := range s[signatureBits:] {
		x[i] += value
	}
	for h := signatureBits / 4; h >= 2; h /= 4 { // two stages of the fast transform at a time
		for start := 0; start < signatureBits; start += 4 * h {
			p, q, r, t := x[start:][:h], x[start+h:][:h], x[start+2*h:][:h], x[start+3*h:][:h]
			for i := range p {
				a, b, c, d := p[i]+q[i], p[i]-q[i], r[i]+t[i], r[i]-t[i]
				p[i], q[i], r[i], t[i] = a+c, b+d, a-c, b-d
			}
		}
	}
	for i := 0; i < signatureBits; i += 2 { // the last stage
		sum, difference := math.Float32bits(x[i]+x[i+1])>>31, math.Float32bits(x[i]-x[i+1])>>31
		signature[i/64] |= uint64(sum|difference<<1) << (i % 64)
	}
	return signature
}

// Suspects returns the places of the others whose r² with this one may reach 0.5. At that r² two signatures differ in 128 bits,
// and those of independent columns in 256, each with a standard deviation of about 12.
func (s *Signature) Suspects(others []Signature) (places []int32) {
	const limit = 186
	for j := range others {
		o := &others[j]
		differing := bits.OnesCount64(s[0]^o[0]) + bits.OnesCount64(s[1]^o[1]) + bits.OnesCount64(s[2]^o[2]) + bits.OnesCount64(s[3]^o[3]) +
			bits.OnesCount64(s[4]^o[4]) + bits.OnesCount64(s[5]^o[5]) + bits.OnesCount64(s[6]^o[6]) + bits.OnesCount64(s[7]^o[7])
		if min(differing, signatureBits-differing) <= limit {
			places = append(places, int32(j))
		}
	}
	return places
}
