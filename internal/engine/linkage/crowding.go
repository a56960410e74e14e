package linkage

import (
	"context"

	"widesel/internal/engine/design"
)

// Crowding estimates how many others a feature has at r² ≥ 0.5, on average. It looks at the neighbours in the file of a few
// features, and at the pairs of a few that lie far apart.
func (m *Map) Crowding(ctx context.Context, threads int) (float64, error) {
	const anchors, reach, spread, enough = 12, 40, 64, 10
	all, neighbours := m.View.Features, 0.0
	for k := range min(anchors, len(all)) {
		at := (2*k + 1) * len(all) / (2 * min(anchors, len(all)))
		correlations, err := m.Correlations(ctx, threads, all[at], all[max(0, at-reach):min(len(all), at+reach+1)])
		if err != nil {
			return 0, err
		}
		for _, r := range correlations {
			if r*r >= distantR2 {
				neighbours++
			}
		}
		neighbours-- // itself
	}
	neighbours /= float64(max(1, min(anchors, len(all))))

	apart := m.unplaced().NewCounter()
	sample := design.EvenlySpaced(all, spread)
	if err := apart.add(ctx, threads, sample); err != nil {
		return 0, err
	}
	links := 0
	for _, earlier := range apart.links {
		links += len(earlier)
	}
	if links < enough {
		return neighbours, nil
	}
	return max(neighbours, float64(2*links)/float64(len(sample)*(len(sample)-1))*float64(len(all)-1)), nil
}

func (m *Map) unplaced() *Map {
	other := *m
	other.Place = func(int32) Place { return Place{} }
	return &other
}
