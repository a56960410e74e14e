// Package variant holds what the readers of pgen, VCF and BGEN share: naming one feature for each
// alternative allele, collecting columns in file order, and walking over lines and binary records.
package variant

import (
	"fmt"
	"strconv"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// MaxAlleles is the most alleles that a variant may have. Each costs a column, however short its record.
const MaxAlleles = 4096

// Batch is the features of a run of variants, and their columns.
type Batch struct {
	Features dataset.FeatureList
	Columns  []store.Column
	// Starts gives each variant's first feature, for a reader that makes the columns later.
	Starts []int32
}

// NewBatch returns a batch with room for count features.
func NewBatch(count int) Batch {
	return Batch{Features: make(dataset.FeatureList, 0, count), Columns: make([]store.Column, 0, count)}
}

// Join returns the batches' features, one batch after another, as a set of n samples.
func Join(path string, batches []Batch, n int, mayBeEmpty bool) (*dataset.Set, error) {
	parts := make([]dataset.Features, len(batches))
	for i, b := range batches {
		parts[i] = b.Features
	}
	features := dataset.Concat(parts)
	if features.Len() == 0 && !mayBeEmpty {
		return nil, fmt.Errorf("%s holds no variants; check the step that made it", path)
	}
	columns := make([]store.Column, 0, features.Len())
	for _, b := range batches {
		columns = append(columns, b.Columns...)
	}
	return &dataset.Set{Matrix: store.Matrix{Samples: n, Columns: columns}, Features: features}, nil
}

// Names copies strings out of a buffer, into slabs. The zero value is ready; use one per goroutine.
type Names struct{ slab strings.Builder }

// Own returns a copy of s.
func (n *Names) Own(s string) string {
	if n.slab.Cap()-n.slab.Len() < len(s) {
		size := max(len(s), min(2*n.slab.Cap(), 1<<16), 256)
		n.slab.Reset()
		n.slab.Grow(size)
	}
	n.slab.WriteString(s)
	return n.slab.String()[n.slab.Len()-len(s):]
}

// Site is a variant as a line of a VCF or .pvar gives it. Alt is a list parted by commas.
type Site struct{ Chrom, Pos, ID, Ref, Alt string }

// Append adds a feature for each of the site's ALT alleles to features.
func (n *Names) Append(features dataset.FeatureList, s Site) (dataset.FeatureList, error) {
	pos, err := strconv.ParseInt(s.Pos, 10, 64)
	if err != nil {
		return nil, fmt.Errorf("expected a whole number as POS, found %.40q", s.Pos)
	}
	if count := strings.Count(s.Alt, ",") + 2; count > MaxAlleles {
		return nil, TooManyAlleles(count)
	}
	f := dataset.Feature{ID: n.Own(s.ID), Chrom: n.Own(s.Chrom), Pos: pos, OtherAllele: n.Own(s.Ref)}
	for f.EffectAllele = range strings.SplitSeq(n.Own(s.Alt), ",") {
		if f.EffectAllele == "" || f.OtherAllele == "" {
			return nil, fmt.Errorf("an allele is empty in REF %.40q or ALT %.40q; write . for none", s.Ref, s.Alt)
		}
		features = append(features, f)
	}
	return features, nil
}

// TooManyAlleles words a count above MaxAlleles.
func TooManyAlleles(count int) error {
	return fmt.Errorf("%d alleles, more than the limit of %d; split the variant or remove it", count, MaxAlleles)
}

// Call is a sample's two alleles. The reference allele is 0.
type Call [2]uint16

// NoCall is a missing call.
var NoCall = Call{MaxAlleles, MaxAlleles}

// Count returns how many of the call's alleles are the given one.
func (c Call) Count(allele uint16) (count int) {
	if c[0] == allele {
		count++
	}
	if c[1] == allele {
		count++
	}
	return count
}

// Code returns the 2-bit code of the count of an allele.
func (c Call) Code(allele uint16) byte {
	if c == NoCall {
		return store.CodeMissing
	}
	return store.CodeOf(c.Count(allele))
}

// Pack fills codes with each call's count of an allele.
func Pack(codes []byte, calls []Call, allele uint16) {
	clear(codes)
	for i, c := range calls {
		codes[i>>2] |= c.Code(allele) << (i & 3 * 2)
	}
}
