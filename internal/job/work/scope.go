package work

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

// Shard is the Index-th of Count parts of the work, from 0. The zero value is all of it.
type Shard struct{ Index, Count int }

// OfTrait returns the shard's part of one of several traits, and whether it has any. Every shard of a trait
// repeats its path, so traits are divided only among shards that would otherwise be idle.
func (s Shard) OfTrait(trait, traits int) (Shard, bool) {
	switch {
	case s.Count == 0:
		return s, true
	case s.Count <= traits:
		return Shard{0, 1}, trait%s.Count == s.Index
	}
	return Shard{s.Index / traits, (s.Count - trait + traits - 1) / traits}, s.Index%traits == trait
}

// Scope is the units of one trait, or those inside one unit. nil keeps nothing, and has all the work.
type Scope struct {
	folder      *Folder
	fingerprint string
	// within is the start of the keys inside a unit, which may save its own progress.
	within  string
	shard   Shard
	started time.Time
}

// Scope returns the units kept under the fingerprint of all that they depend on.
func (f *Folder) Scope(fingerprint string, shard Shard) *Scope {
	return &Scope{folder: f, fingerprint: fingerprint, shard: shard}
}

// Within returns the scope in which the unit with a key saves its progress.
func (s *Scope) Within(key string) *Scope {
	if s == nil {
		return nil
	}
	return &Scope{folder: s.folder, fingerprint: s.fingerprint, within: s.within + key + "+", started: time.Now()}
}

// Variant returns the scope for another way of doing the same work, whose units must not be mixed with the scope's.
// The usual way has the name "".
func (s *Scope) Variant(name string) *Scope {
	if s == nil || name == "" {
		return s
	}
	variant := *s
	variant.within += name + "-"
	return &variant
}

// Forget drops the scope's units that are not yet on disk.
func (s *Scope) Forget() {
	if s != nil {
		s.folder.forget(s.fingerprint + "-" + s.within)
	}
}

// Due reports whether the unit under way has taken long enough for its progress to be worth saving.
func (s *Scope) Due() bool { return s != nil && time.Since(s.started) > s.folder.every/8 }

// Mine reports whether the i-th of some like units falls to this shard.
func (s *Scope) Mine(i int) bool {
	return s == nil || s.shard.Count == 0 || i%s.shard.Count == s.shard.Index
}

func (s *Scope) name(key string) string { return s.fingerprint + "-" + s.within + key + extension }

// Load returns the saved unit with a key, if there is a sound one. Keys are part of file names.
func Load[T any](s *Scope, key string) (value T, ok bool) {
	if s == nil {
		return value, false
	}
	path := filepath.Join(s.folder.dir, s.name(key))
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return value, false
	}
	if err == nil {
		value, err = decode[T](file, s.fingerprint, s.within+key)
	}
	if err != nil {
		s.folder.warn(fmt.Sprintf("%s is not used, and its work is done again: %v", path, err))
		return *new(T), false
	}
	s.folder.mu.Lock()
	defer s.folder.mu.Unlock()
	s.folder.used++
	return value, true
}

// Save keeps a unit, in place of any with the same key. The value must not change afterwards.
func Save[T any](s *Scope, key string, value T) {
	if s == nil {
		return
	}
	s.folder.mu.Lock()
	defer s.folder.mu.Unlock()
	s.folder.pending[s.name(key)] = func(w io.Writer) error { return encode(w, s.fingerprint, s.within+key, value) }
}

// Replace keeps one unit in place of all that have the scope's fingerprint. Those on disk stay until it is there too.
func Replace[T any](s *Scope, key string, value T) {
	f := s.folder
	f.writing.Lock() // so that none is on its way to the disk
	s.Forget()
	written := slices.DeleteFunc(f.names(), func(name string) bool { return name == s.name(key) || !belongs(name, []string{s.fingerprint}) })
	f.writing.Unlock()
	Save(s, key, value)
	if len(written) == 0 || f.Flush() != nil {
		return
	}
	for _, name := range written {
		os.Remove(filepath.Join(f.dir, name))
	}
}
