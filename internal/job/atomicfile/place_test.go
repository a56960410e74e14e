//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func onSync(t *testing.T, do func(*os.File) error) {
	before := fsync
	fsync = do
	t.Cleanup(func() { fsync = before })
}

func TestContentIsSyncedBeforeItsNameAndTheFolderAfter(t *testing.T) {
	t.Chdir(t.TempDir())
	var synced []string
	onSync(t, func(f *os.File) error {
		name := filepath.Clean(f.Name())
		if IsTemporary(filepath.Base(name)) {
			name = "content"
		}
		if _, err := os.Stat("a/b/file"); err == nil {
			name += " once named"
		}
		synced = append(synced, name)
		return nil
	})
	must(t, Write("a/b/file", text("1", nil)))
	must(t, WriteUnsynced("a/b/new", text("1", nil)))
	must(t, WriteUnsynced("a/b/new", text("2", nil)))
	if want := []string{"a", ".", "content", "a/b once named", "content once named"}; !slices.Equal(synced, want) {
		t.Errorf("synced %q, want %q", synced, want)
	}
}

func TestAFailedSyncIsAFailedWrite(t *testing.T) {
	t.Chdir(t.TempDir())
	onSync(t, func(*os.File) error { return syscall.EINVAL }) // A file system that cannot sync has not failed.
	must(t, Write("a", text("old", nil)))
	onSync(t, func(*os.File) error { return syscall.EIO })
	if err := Write("a", text("new", nil)); !errors.Is(err, syscall.EIO) {
		t.Errorf("got %v", err)
	}
	expect(t, ".", map[string]string{"a": "old"})
}

func TestAReplacedFileKeepsItsMode(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("a", text("", nil)))
	for _, mode := range []fs.FileMode{0o600, 0o666, 0o440} {
		must(t, os.Chmod("a", mode))
		must(t, Write("a", text("", nil)))
		info, err := os.Stat("a")
		must(t, err)
		if info.Mode() != mode {
			t.Errorf("%v became %v", mode, info.Mode())
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("far/store/old", text("old", nil)))
	must(t, os.Mkdir("far/out", 0o777))
	links := map[string]string{"out": "far/out", "far/out/a": "../store/old", "far/out/b": "../store/absent", "chain": "out/b",
		"loop": "loop", "lost": "nowhere/file"}
	for link, to := range links {
		must(t, os.Symlink(to, link))
	}
	must(t, Write("out/a", text("1", nil)))
	must(t, Write("chain", text("2", nil)))
	var batch Batch
	must(t, batch.Add("out/b", text("3", nil)))
	for path, complaint := range map[string]string{"loop": "leads nowhere", "lost": "leads nowhere", "chain": "the same file as out/b"} {
		if err := batch.Add(path, text("", nil)); err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	batch.Discard()
	expect(t, "far/store", map[string]string{"old": "1", "absent": "2"})
	for link, want := range links {
		if to, err := os.Readlink(link); to != want {
			t.Errorf("%s leads to %q: %v", link, to, err)
		}
	}
}
