package kinship

import (
	"context"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// diagonal returns that of V⁻¹ = TᵀT.
func (w *whitener) diagonal(ctx context.Context, threads int) ([]float64, error) {
	d := w.small.squares()[:len(w.roots)]
	for _, g := range w.groups {
		square := 0.0
		for _, i := range g.members {
			square += w.roots[i] * w.roots[i]
		}
		for _, i := range g.members {
			own := w.roots[i] * w.roots[i]
			d[i] = own * g.scale * g.scale * (1 - g.shrink*own*(2-g.shrink*square))
		}
	}
	for _, f := range w.large {
		err := parallel.Blocks(ctx, threads, len(f.members), 2*together, func(_, lo, hi int) error {
			units := linear.New(hi-lo, len(f.members))
			for k, unit := range units {
				unit[lo+k] = w.roots[f.members[lo+k]]
			}
			f.factor.WhitenFrom(units, lo)
			for k, column := range units {
				d[f.members[lo+k]] = vec.Dot(column, column)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return d, nil
}
