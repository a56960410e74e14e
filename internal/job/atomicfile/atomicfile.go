// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write replaces the file at path with what fill writes, creating its folder if need be. If anything
// fails, an earlier file at path is left as it was.
func Write(path string, fill func(io.Writer) error) error {
	var batch Batch
	defer batch.Discard()
	if err := batch.Add(path, fill); err != nil {
		return err
	}
	return batch.Publish()
}

// Batch stages files under temporary names, so that none appears until all have been written. The zero
// value is ready; defer a call to Discard. It is not safe for concurrent use.
type Batch struct {
	staged []staged
}

type staged struct{ temporary, path string }

// Add stages what fill writes as the future content of path, creating its folder if need be. The
// writer is buffered and remembers its first error, so fill need not check each write.
func (b *Batch) Add(path string, fill func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: a folder or device has that name; choose another --out", path)
	}
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return failure(path, err)
	}
	// os.CreateTemp would ignore the umask, and hide results from the user's group.
	temporary := filepath.Join(folder, ".widesel-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return failure(path, err)
	}
	complete := false
	defer func() {
		if !complete {
			f.Close()
			os.Remove(temporary)
		}
	}()
	w := bufio.NewWriterSize(f, 1<<16)
	fillErr := fill(w)
	if err := w.Flush(); err != nil {
		return failure(path, err)
	}
	if fillErr != nil {
		return fillErr
	}
	if err := f.Close(); err != nil {
		return failure(path, err)
	}
	complete = true
	b.staged = append(b.staged, staged{temporary, path})
	return nil
}

// IsTemporary reports whether a name is that of a staged file, which a killed process may leave behind.
func IsTemporary(name string) bool {
	return strings.HasPrefix(name, ".widesel-") && strings.HasSuffix(name, ".tmp")
}

// Publish gives the staged files their names, in the order in which they were added.
func (b *Batch) Publish() error {
	for len(b.staged) > 0 {
		next := b.staged[0]
		if err := os.Rename(next.temporary, next.path); err != nil {
			return failure(next.path, err)
		}
		b.staged = b.staged[1:]
	}
	return nil
}

// Discard removes the files that are staged and not published.
func (b *Batch) Discard() {
	for _, file := range b.staged {
		os.Remove(file.temporary)
	}
	b.staged = nil
}

// failure reports err under the name that the user knows, not the temporary one.
func failure(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Protect returns an error if writing one of outputs would replace one of inputs, under whatever name
// or link. Paths that are empty or do not exist are ignored.
func Protect(inputs []string, outputs ...string) error {
	for _, output := range outputs {
		existing, err := os.Stat(output)
		if err != nil {
			continue
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return fmt.Errorf("writing %s would replace the input %s; choose another --out", output, input)
			}
		}
	}
	return nil
}
