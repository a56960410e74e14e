package store

import (
	"context"
	"slices"

	"github.com/zeebo/xxh3"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// digest is a sum of hashes, and so does not depend on their order.
type digest [2]uint64

func (d *digest) addColumn(id int32, c Column, n int) {
	hash := xxh3.Hash128Seed(c.bytes(n), uint64(id))
	d.add(digest{hash.Hi, hash.Lo})
}

func (d *digest) add(other digest) {
	d[0] += other[0]
	d[1] += other[1]
}

// DigestAsFloats returns the Digest that a view from NewView would have if its dosages were held as floats. Saved work may go
// by that one. It is slow.
func DigestAsFloats(ctx context.Context, threads int, view *design.View) ([2]uint64, error) {
	x, ids := view.Columns.(*standardised), slices.Concat(view.Features, view.Forced)
	if !slices.ContainsFunc(ids, func(id int32) bool { return x.matrix.Columns[id].isDosage() }) {
		return view.Digest, nil
	}
	parts := make([]digest, parallel.Threads(threads))
	err := x.inBlocks(ctx, threads, ids, func(worker, lo, hi int) error {
		values := make([]float64, x.matrix.Samples)
		for _, id := range ids[lo:hi] {
			c := x.matrix.Columns[id]
			if c.isDosage() {
				c.Values(values)
				c = new(Arena).Copy(values)
			}
			parts[worker].addColumn(id, c, len(values))
		}
		return nil
	})
	var total digest
	for _, part := range parts {
		total.add(part)
	}
	return total, err
}
