// Package atomicfile writes files that appear whole or not at all, and that outlast a crash of the machine.
//
// As with a shell's ">", a file that is replaced keeps its mode, and a symbolic link is followed.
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
func Write(path string, fill func(io.Writer) error) error { return new(Batch).write(path, fill) }

// WriteUnsynced is Write without the wait for the disk, for a caller that has many files and will [Sync] them and
// their folder afterwards. It still waits before it replaces a file, so that a crash cannot lose both.
func WriteUnsynced(path string, fill func(io.Writer) error) error {
	return (&Batch{unsynced: true}).write(path, fill)
}

// Batch stages files under temporary names, so that none appears until all have been written. The zero
// value is ready; defer a call to Discard. It is not safe for concurrent use.
type Batch struct {
	staged   []staged
	unsynced bool
}

// staged is a file that the user knows as path. That leads, through any links, to target.
type staged struct{ temporary, path, target string }

func (b *Batch) write(path string, fill func(io.Writer) error) error {
	defer b.Discard()
	if err := b.Add(path, fill); err != nil {
		return err
	}
	return b.Publish()
}

// Add stages what fill writes as the future content of path, creating its folder if need be. The
// writer is buffered and remembers its first error, so fill need not check each write.
func (b *Batch) Add(path string, fill func(io.Writer) error) error {
	old, _ := os.Stat(path) // nil for a new file
	if old != nil && !old.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: a folder or device has that name; choose another --out", path)
	}
	target, err := b.place(path)
	if err != nil {
		return failure(path, err)
	}
	f, err := create(filepath.Dir(target), old)
	if err != nil {
		return failure(path, err)
	}
	complete := false
	defer func() {
		if !complete {
			f.Close()
			os.Remove(f.Name())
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
	if !b.unsynced || old != nil {
		if err := syncOpen(f); err != nil {
			return failure(path, err)
		}
	}
	if err := f.Close(); err != nil {
		return failure(path, err)
	}
	complete = true
	b.staged = append(b.staged, staged{f.Name(), path, target})
	return nil
}

// place makes the folder of path, and returns the file that is to be replaced or made.
func (b *Batch) place(path string) (target string, err error) {
	if err := makeFolder(folderOf(path)); err != nil {
		return "", err
	}
	target, err = follow(path)
	if err != nil {
		return "", fmt.Errorf("it is a link that leads nowhere (%s); remove it, or choose another --out", err.Error())
	}
	for _, other := range b.staged {
		if other.target == target {
			return "", fmt.Errorf("a link makes it the same file as %s; remove the link, or choose another --out", other.path)
		}
	}
	return target, nil
}

// create opens a temporary file with the mode of the one that it will replace, if there is one. os.CreateTemp
// would ignore the umask, and hide new results from the user's group.
func create(folder string, old fs.FileInfo) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	name := filepath.Join(folder, ".widesel-"+rand.Text()+".tmp")
	if old == nil {
		return os.OpenFile(name, flags, 0o666)
	}
	f, err := os.OpenFile(name, flags, 0o600)
	if err != nil {
		return nil, err
	}
	keepGroup(f, old)
	_ = f.Chmod(old.Mode().Perm()) // Some file systems have no modes.
	return f, nil
}

// IsTemporary reports whether a name is that of a staged file, which a killed process may leave behind.
func IsTemporary(name string) bool {
	return strings.HasPrefix(name, ".widesel-") && strings.HasSuffix(name, ".tmp")
}

// Publish gives the staged files their names, in the order in which they were added. When it returns, the
// files and their names are on the disk.
func (b *Batch) Publish() error {
	folders := map[string]string{} // each with one of its files
	for len(b.staged) > 0 {
		next := b.staged[0]
		if err := os.Rename(next.temporary, next.target); err != nil {
			return failure(next.path, err)
		}
		folders[filepath.Dir(next.target)] = next.path
		b.staged = b.staged[1:]
	}
	if b.unsynced {
		return nil
	}
	for folder, path := range folders {
		if err := Sync(folder); err != nil {
			return failure(path, err)
		}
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
