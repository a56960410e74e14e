package work

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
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

// scope is the units of one trait.
type scope struct {
	*Folder
	fingerprint string
	// within is the start of the keys inside a unit, which may save its own progress.
	within  string
	shard   Shard
	started time.Time
	partial atomic.Bool
}

type scopeKey struct{}

// With returns a context in which units are kept in the folder, under the fingerprint of all that they depend on.
func With(ctx context.Context, f *Folder, fingerprint string, shard Shard) context.Context {
	return context.WithValue(ctx, scopeKey{}, &scope{Folder: f, fingerprint: fingerprint, shard: shard})
}

func scopeOf(ctx context.Context) *scope {
	s, _ := ctx.Value(scopeKey{}).(*scope)
	return s
}

func (s *scope) name(key string) string { return s.fingerprint + "-" + s.within + key + extension }

// Load returns the saved unit with a key, if there is a sound one. Keys are part of file names.
func Load[T any](ctx context.Context, key string) (value T, ok bool) {
	s := scopeOf(ctx)
	if s == nil {
		return value, false
	}
	path := filepath.Join(s.dir, s.name(key))
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return value, false
	}
	if err == nil {
		value, err = decode[T](file, s.fingerprint, s.within+key)
	}
	if err != nil {
		s.warn(fmt.Sprintf("%s is not used, and its work is done again: %v", path, err))
		return *new(T), false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used++
	return value, true
}

// Save keeps a unit, in place of any with the same key. The value must not change afterwards.
func Save[T any](ctx context.Context, key string, value T) {
	if s := scopeOf(ctx); s != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.pending[s.name(key)] = func(w io.Writer) error { return encode(w, s.fingerprint, s.within+key, value) }
	}
}

// Do returns the saved unit with a key, or else computes and saves it. Units that compute saves in turn mark
// its progress, and are not shared out among shards.
func Do[T any](ctx context.Context, key string, compute func(context.Context) (T, error)) (T, error) {
	if value, ok := Load[T](ctx, key); ok {
		return value, nil
	}
	s := scopeOf(ctx)
	if s == nil {
		return compute(ctx)
	}
	inner := &scope{Folder: s.Folder, fingerprint: s.fingerprint, within: s.within + key + "+", started: time.Now()}
	value, err := compute(context.WithValue(ctx, scopeKey{}, inner))
	if err == nil {
		Save(ctx, key, value)
		s.forget(s.fingerprint + "-" + inner.within)
	}
	return value, err
}

// Due reports whether the unit under way has taken long enough for its progress to be worth saving.
func Due(ctx context.Context) bool {
	s := scopeOf(ctx)
	return s != nil && time.Since(s.started) > s.every/8
}

// Mine reports whether the i-th of some like units falls to this shard. Once one does not, results are Partial.
func Mine(ctx context.Context, i int) bool {
	s := scopeOf(ctx)
	if s == nil || s.shard.Count == 0 || i%s.shard.Count == s.shard.Index {
		return true
	}
	s.partial.Store(true)
	return false
}

// Partial reports whether units have been left to other shards. Results are then incomplete, and no unit
// may be computed from them.
func Partial(ctx context.Context) bool {
	s := scopeOf(ctx)
	return s != nil && s.partial.Load()
}
