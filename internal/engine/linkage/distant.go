package linkage

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// distantLinks returns, for each feature from the given one on, the earlier ones that it is linked to without sharing a chromosome.
func (g *graph) distantLinks(ctx context.Context, threads, first int) ([][]int32, error) {
	links := make([][]int32, len(g.ids)-first)
	distant := func(a, b Place) bool { return a.Chrom != b.Chrom || a.Chrom == "" }
	if !slices.ContainsFunc(g.places, func(at Place) bool { return distant(at, g.places[0]) }) {
		return links, nil
	}
	if err := g.sign(ctx, threads); err != nil {
		return nil, err
	}
	err := parallel.Blocks(ctx, threads, len(links), 64, func(_, lo, hi int) error {
		for k := lo; k < hi; k++ {
			i := first + k
			suspects := g.signatures[i].Suspects(g.signatures[:i])
			suspects = slices.DeleteFunc(suspects, func(j int32) bool { return !distant(g.places[i], g.places[j]) })
			var err error
			if links[k], err = g.correlatedAmong(ctx, 1, g.ids, i, suspects, distantR2); err != nil {
				return err
			}
		}
		return nil
	})
	return links, err
}

// sign gives every feature its signature.
func (g *graph) sign(ctx context.Context, threads int) error {
	const together = 8
	first := len(g.signatures)
	g.signatures = append(g.signatures, make([]design.Signature, len(g.ids)-first)...)
	return parallel.Blocks(ctx, threads, len(g.ids)-first, 8*together, func(_, lo, hi int) error {
		var sketches [together]design.Sketch
		for i := first + lo; i < first+hi; i += together {
			columns, err := g.View.Fetch(ctx, g.ids[i:min(i+together, first+hi)])
			if err != nil {
				return err
			}
			clear(sketches[:])
			g.sketcher().Fill(sketches[:], columns)
			for k := range columns {
				g.signatures[i+k] = sketches[k].Sign()
			}
		}
		return nil
	})
}
