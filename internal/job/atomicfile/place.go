package atomicfile

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// folderOf is filepath.Dir without its cleaning, which would misplace a ".." that follows a link.
func folderOf(path string) string {
	folder, _ := filepath.Split(path)
	return cmp.Or(folder, ".")
}

// follow returns the file that writing to path would reach, which need not exist. Its folder must.
func follow(path string) (string, error) {
	const mostLinks = 40
	for range mostLinks {
		folder, err := filepath.EvalSymlinks(folderOf(path))
		if err != nil {
			return "", err
		}
		path = filepath.Join(folder, filepath.Base(path))
		next, err := os.Readlink(path)
		if err != nil { // It is no link.
			return path, nil
		}
		if !filepath.IsAbs(next) {
			next = folder + string(filepath.Separator) + next
		}
		path = next
	}
	return "", syscall.ELOOP
}

// makeFolder creates a folder and any that are missing above it, so that they outlast a crash.
func makeFolder(folder string) error {
	var missing []string
	for dir := filepath.Clean(folder); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for _, dir := range missing {
		if err := Sync(filepath.Dir(dir)); err != nil {
			return err
		}
	}
	return nil
}

// Sync waits until a file's content, or a folder's list of names, is on the disk. It passes over one that is
// gone, or that the system will not sync.
func Sync(path string) error {
	access := os.O_RDONLY
	if runtime.GOOS == "windows" { // It syncs only what is open for writing, and so no folder.
		access = os.O_WRONLY
	}
	f, err := os.OpenFile(path, access, 0)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EISDIR) {
		return nil
	}
	if err != nil {
		return err
	}
	defer f.Close()
	return syncOpen(f)
}

// fsync is a variable so that tests can watch it, and fail it.
var fsync = (*os.File).Sync

func syncOpen(f *os.File) error {
	err := fsync(f)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) { // as on some network file systems
		return nil
	}
	return err
}
