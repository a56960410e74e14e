// Package work saves finished units of work, so that one command can resume after a kill, merge the
// shards of a job array, and repair a lost one.
//
// Units are held in memory and written every so often, so a short run writes none. Each is a file of its
// own that appears whole, and whoever makes it makes the same one, so shards need no locks.
package work

import (
	"cmp"
	"context"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"widesel/internal/job/atomicfile"
	"widesel/internal/job/parallel"
)

const extension = ".unit"

// Folder is the units of one run. It is safe for concurrent use.
type Folder struct {
	dir   string
	every time.Duration
	warn  func(message string)

	mu      sync.Mutex
	pending map[string]func(io.Writer) error // by file name
	// unsynced names the units that are written, but might not outlast a crash of the machine.
	unsynced map[string]bool
	used     int
	timer    *time.Timer
	closed   bool

	writing, syncing sync.Mutex
	warned           bool
}

// Open returns the units in dir, which need not exist. New ones are written at the given interval.
func Open(dir string, every time.Duration, warn func(message string)) *Folder {
	f := &Folder{dir: dir, every: every, warn: warn, pending: map[string]func(io.Writer) error{}, unsynced: map[string]bool{}}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.timer = time.AfterFunc(every, func() {
		if err := f.Flush(); err != nil && !f.warned {
			f.warned = true
			f.warn("finished work cannot be saved, so a restart would repeat it: " + err.Error())
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		if !f.closed {
			f.timer.Reset(every)
		}
	})
	return f
}

// Flush puts the units on the disk. Those that it cannot write are kept for the next try.
//
// It writes them all before it syncs any. Thousands of syncs take seconds, which a process that has been told to
// stop may not have, and what it has written is lost only if the machine crashes too.
func (f *Folder) Flush() error { return cmp.Or(f.Write(), f.sync()) }

// Write is Flush without the syncs, which frees the units' memory.
func (f *Folder) Write() error {
	f.writing.Lock()
	defer f.writing.Unlock()
	f.mu.Lock()
	names := slices.Sorted(maps.Keys(f.pending))
	f.mu.Unlock()
	for _, name := range names {
		f.mu.Lock()
		write := f.pending[name]
		delete(f.pending, name)
		f.mu.Unlock()
		if write == nil {
			continue
		}
		if err := atomicfile.WriteUnsynced(filepath.Join(f.dir, name), write); err != nil {
			f.mu.Lock()
			defer f.mu.Unlock()
			if f.pending[name] == nil {
				f.pending[name] = write
			}
			return err
		}
		f.mu.Lock()
		f.unsynced[name] = true
		f.mu.Unlock()
	}
	return nil
}

func (f *Folder) sync() error {
	const together = 4 // A file system commits the syncs that wait at the same time as one.
	f.syncing.Lock()
	defer f.syncing.Unlock()
	f.mu.Lock()
	names := slices.Collect(maps.Keys(f.unsynced))
	clear(f.unsynced)
	f.mu.Unlock()
	if len(names) == 0 {
		return nil
	}
	err := parallel.For(context.Background(), together, len(names), func(_, i int) error {
		return atomicfile.Sync(filepath.Join(f.dir, names[i]))
	})
	if err = cmp.Or(err, atomicfile.Sync(f.dir)); err != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, name := range names {
			f.unsynced[name] = true
		}
	}
	return err
}

// forget drops the unwritten units whose names start with a prefix.
func (f *Folder) forget(prefix string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.pending, func(name string, _ func(io.Writer) error) bool { return strings.HasPrefix(name, prefix) })
}

// Close stops the regular writing.
func (f *Folder) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	f.timer.Stop()
}

// Survey returns the number of saved units that were used, and the number that have none of the given fingerprints.
func (f *Folder) Survey(fingerprints []string) (used, foreign int) {
	for _, name := range f.names() {
		if strings.HasSuffix(name, extension) && !belongs(name, fingerprints) {
			foreign++
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.used, foreign
}

// Has reports whether there is a unit with a fingerprint, and whether there is one with another.
func (f *Folder) Has(fingerprint string) (own, other bool) {
	for _, name := range f.names() {
		if strings.HasSuffix(name, extension) {
			is := belongs(name, []string{fingerprint})
			own, other = own || is, other || !is
		}
	}
	return own, other
}

// Remove deletes the units with the given fingerprints, and the folder if it has no others.
func (f *Folder) Remove(fingerprints []string) {
	f.writing.Lock()
	defer f.writing.Unlock()
	for _, fingerprint := range fingerprints {
		f.forget(fingerprint)
	}
	var leftovers []string // of writes that were killed
	empty := true
	for _, name := range f.names() {
		switch path := filepath.Join(f.dir, name); {
		case belongs(name, fingerprints):
			os.Remove(path)
		case atomicfile.IsTemporary(name):
			leftovers = append(leftovers, path)
		default:
			empty = false
		}
	}
	if info, err := os.Lstat(f.dir); empty && err == nil && info.IsDir() {
		for _, path := range append(leftovers, f.dir) {
			os.Remove(path)
		}
	}
}

func (f *Folder) names() (names []string) {
	entries, _ := os.ReadDir(f.dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func belongs(name string, fingerprints []string) bool {
	fingerprint, _, _ := strings.Cut(name, "-")
	return strings.HasSuffix(name, extension) && slices.Contains(fingerprints, fingerprint)
}
