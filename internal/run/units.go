package run

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/internal/engine/store"
	"widesel/internal/job/work"
	"widesel/internal/output/words"
)

func (a *analysis) sharded() bool { return a.Shard.Count > 0 }

// openUnits opens the folder of saved work, and returns the function that closes it.
func (a *analysis) openUnits(ctx context.Context) (closeUnits func()) {
	a.units = work.Open(a.Out+".work", a.SaveEvery, a.console.Warn)
	// Saving must not wait for the computation to notice that it has been cancelled.
	stop := context.AfterFunc(ctx, func() { _ = a.units.Flush() })
	return func() {
		stop()
		a.units.Close()
	}
}

// findFingerprint returns the trait's or, if saved units go by it, one that an earlier release gave it: with the former recipe, and
// before that with dosages held as floats.
func (t *trait) findFingerprint(ctx context.Context) (string, error) {
	current := t.fingerprint(t.run.Recipe, t.View.Digest)
	if own, other := t.run.units.Has(current); own || !other {
		return current, nil
	}
	asFloats, err := store.DigestAsFloats(ctx, t.Threads, t.View)
	for _, digest := range [][2]uint64{t.View.Digest, asFloats} {
		former := t.fingerprint(t.run.FormerRecipe, digest)
		if own, _ := t.run.units.Has(former); own {
			return former, err
		}
	}
	return current, err
}

// fingerprint hashes all that the trait's units depend on: the data as they were read, and the recipe. Paths,
// threads, memory and the kernel tier are no part of it, so the tasks of an array may run on unlike nodes.
func (t *trait) fingerprint(recipe []string, digest [2]uint64) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %s %d %v %d %d %v\n", recipe, t.Name, t.run.Family, t.run.Seed, digest, len(t.Rows), len(t.Covariates), t.Folds)
	_ = binary.Write(sum, binary.LittleEndian, t.Rows) // a hash cannot fail
	for _, values := range slices.Concat(t.As(t.Family).Covariates, [][]float64{t.Y, t.Event, t.run.study.PenaltyFactors}) {
		_ = binary.Write(sum, binary.LittleEndian, values)
	}
	if t.Weights != nil || t.Offset != nil || t.Strata != nil || t.Entry != nil || t.Extras.Ties != family.BreslowTies {
		fmt.Fprintln(sum, t.Weights, t.Offset, t.Strata, t.Entry, t.Extras.Ties)
	}
	if t.run.Study.HasKinship() {
		groups := t.Groups
		if t.run.Study.Group == "" { // The matrix stands for them.
			groups = nil
		}
		fmt.Fprintln(sum, t.run.Study.Mixed, groups)
		if t.Groups != nil && t.run.method.divides() { // Units that were saved when draws took single samples must not be used.
			fmt.Fprintln(sum, "whole families")
		}
		if t.Family != family.Gaussian { // Units that were saved with another working response must not be used.
			fmt.Fprintln(sum, "quasi-likelihood")
		}
	}
	if b := t.inputs.Background; t.run.Study.Mixed && !b.IsTested { // Components are among the covariates.
		fmt.Fprintln(sum, "background", b.View.Digest, len(b.View.Features))
		_ = binary.Write(sum, binary.LittleEndian, b.View.Features)
		_ = binary.Write(sum, binary.LittleEndian, b.View.Rows)
	}
	if file := t.run.study.Relationships; file != nil {
		_ = binary.Write(sum, binary.LittleEndian, file.Rows)
		_ = binary.Write(sum, binary.LittleEndian, file.Entries)
		for part := range slices.Chunk(file.Lower, 1<<16) {
			_ = binary.Write(sum, binary.LittleEndian, part)
		}
	}
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// noteUnits logs what became of the saved units. Only a run that knows all its fingerprints can call a unit foreign.
func (a *analysis) noteUnits(allKnown bool) {
	used, foreign := a.units.Survey(a.fingerprints)
	a.record.UnitsUsed = used
	if used > 0 {
		a.console.Log(fmt.Sprintf("Used %s of work from %s.work", words.Count(used, "saved unit"), a.Out))
	}
	if foreign > 0 && !a.sharded() && allKnown {
		a.console.Warn(fmt.Sprintf("%s.work has %s with another fingerprint, from other data or settings; none was used or removed",
			a.Out, words.Count(foreign, "unit")))
	}
}

// keepUnits saves the finished work of a run that is a shard, was cancelled, or could not write its results.
func (a *analysis) keepUnits(ctx context.Context) error {
	if a.sharded() || ctx.Err() != nil || a.writeFailed {
		if unsaved := a.units.Flush(); unsaved != nil {
			return fmt.Errorf("finished work could not be saved: %w", unsaved)
		}
	}
	return nil
}

func (a *analysis) announceShard() {
	a.console.Summary(fmt.Sprintf("Shard %d of %d is saved in %s.work. Run the same command without --shard for the results.\n",
		a.Shard.Index+1, a.Shard.Count, a.Out))
}
