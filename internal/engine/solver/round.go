package solver

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/job/parallel"
)

// Advance runs one round for each path that has not ended, and has done fewer steps than limit. It reports
// whether there was such a path. The paths have the same view and α.
//
// A path repeats three things:
//
//	screen   choose the strong set
//	fit      solve the next few steps among the working and strong sets
//	verify   check those steps against all features, and keep them up to the first that fails
//
// Verifying and screening both need a scan of all features, so a round ends with one scan that serves to verify
// its own steps and to screen for the next round. The first round has nothing to fit or verify, and finds λ_max.
//
// The paths share that scan. A path's steps depend neither on the others nor on the number of threads.
func Advance(ctx context.Context, threads, limit int, all ...*Path) (bool, error) {
	var paths []*Path
	for _, p := range all {
		if p.End == Unfinished && p.Done < limit {
			paths = append(paths, p)
		}
	}
	if len(paths) == 0 {
		return false, nil
	}
	threadsEach := max(1, parallel.Threads(threads)/len(paths))

	queries := make([]design.Query, len(paths))
	err := parallel.For(ctx, threads, len(paths), func(_, i int) (err error) {
		p := paths[i]
		if err := p.fit(ctx, threadsEach, limit); err != nil {
			return err
		}
		p.probes, err = p.appendScreeningProbe(ctx, threadsEach, p.appendKKTProbes(p.probes[:0]))
		queries[i] = design.Query{Skip: p.checked, Spread: p.strong.spread, Probes: p.probes}
		return err
	})
	if err != nil {
		return false, err
	}

	if err := paths[0].strong.candidates.Scan(ctx, threads, queries...); err != nil {
		return false, err
	}

	return true, parallel.For(ctx, threads, len(paths), func(_, i int) error {
		p := paths[i]
		if !p.started() {
			return p.start(ctx, threadsEach)
		}
		likely, err := p.verify(ctx)
		if err == nil && p.End == Unfinished {
			p.screen(likely)
		}
		return err
	})
}
