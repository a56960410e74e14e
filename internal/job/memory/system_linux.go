package memory

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const canSpill = true

var statm = sync.OnceValues(func() (*os.File, error) { return os.Open("/proc/self/statm") })

// resident returns the process's resident bytes, and those of them that are not mapped from files.
func resident() (total, own int64) {
	f, err := statm()
	if err != nil {
		return 0, 0
	}
	var text [128]byte
	n, _ := unix.Pread(int(f.Fd()), text[:], 0)
	fields := bytes.Fields(text[:max(n, 0)])
	if len(fields) < 3 {
		return 0, 0
	}
	total, _ = strconv.ParseInt(string(fields[1]), 10, 64)
	shared, _ := strconv.ParseInt(string(fields[2]), 10, 64)
	return total * int64(os.Getpagesize()), (total - shared) * int64(os.Getpagesize())
}

func drop(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) } // if it fails, the pages merely stay

// ReadAhead asks the system to start reading the file, if any, that some bytes from start on are mapped from.
func ReadAhead(start *byte, size int) {
	const most = 128 << 10 // the system may ignore the rest of a longer request
	first := uintptr(unsafe.Pointer(start))
	for at := first &^ uintptr(os.Getpagesize()-1); at < first+uintptr(size); at += most {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, at, most, unix.MADV_WILLNEED)
	}
}

func mapScratch(folder string, size int) ([]byte, error) {
	f, err := os.CreateTemp(folder, "widesel-*")
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer f.Close()
	if err := os.Remove(f.Name()); err != nil {
		return nil, err
	}
	// The space is claimed now, because a full disk would later be a fault rather than an error.
	if err = unix.Fallocate(int(f.Fd()), 0, 0, int64(size)); errors.Is(err, unix.EOPNOTSUPP) {
		zeros := make([]byte, 1<<20)
		err = nil
		for written := 0; err == nil && written < size; written += len(zeros) {
			_, err = f.Write(zeros)
		}
	}
	if err != nil {
		return nil, err
	}
	return unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func freeSpace(folder string) uint64 {
	var system unix.Statfs_t
	if unix.Statfs(folder, &system) != nil {
		return 0
	}
	return system.Bavail * uint64(system.Bsize)
}
