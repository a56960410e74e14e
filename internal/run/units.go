package run

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"

	"widesel/internal/output/words"
)

func (r *run) sharded() bool { return r.Shard.Count > 0 }

// fingerprint hashes all that the trait's units depend on: the data as they were read, and the recipe. Paths,
// threads, memory and the kernel tier are no part of it, so the tasks of an array may run on unlike nodes.
func (t *trait) fingerprint() string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %s %d %v %d %d %v\n", t.run.Recipe, t.Name, t.run.Family, t.run.Seed, t.view.Digest, len(t.Rows), len(t.Covariates), t.Folds)
	_ = binary.Write(sum, binary.LittleEndian, t.Rows) // a hash cannot fail
	_, data := t.data()
	for _, values := range append(data.Covariates, t.Y, t.Event, t.run.study.PenaltyFactors) {
		_ = binary.Write(sum, binary.LittleEndian, values)
	}
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// noteUnits logs what became of the saved units.
func (r *run) noteUnits() {
	used, foreign := r.units.Survey(r.fingerprints)
	if r.record.UnitsUsed = used; used > 0 {
		r.console.Log(fmt.Sprintf("Used %s of work from %s.work", words.Count(used, "saved unit"), r.Out))
	}
	if foreign > 0 && !r.sharded() && len(r.fingerprints) == len(r.study.Traits) {
		r.console.Warn(fmt.Sprintf("%s.work has %s with another fingerprint, from other data or settings; none was used or removed",
			r.Out, words.Count(foreign, "unit")))
	}
}
