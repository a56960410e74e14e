package memory

import (
	"fmt"
	"io"
	"math"
	"os"
)

// File is read-only access to the whole content of a file.
type File struct {
	// Data must not be changed. Its capacity is its length, so a slice of it shows how much can be
	// read after the slice's end.
	Data   []byte
	forget func() // nil unless the file is mapped
}

// Map maps the file at path. It reads the file instead where it cannot be mapped, as with a pipe. The
// budget may give its pages back at any time.
func Map(path string, b *Budget) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if size := info.Size(); info.Mode().IsRegular() && size > 0 {
		if size > math.MaxInt {
			return nil, fmt.Errorf("%s is too large for a 32-bit system", path)
		}
		if err := b.admitFile(size); err != nil {
			return nil, fmt.Errorf("%s: cannot map its %d bytes: %w", path, size, err)
		}
		data, err := mmap(f, int(size))
		if err == nil {
			return &File{data[:size:size], b.track(data)}, nil
		}
		if !unmappable(err) {
			return nil, fmt.Errorf("%s: cannot map its %d bytes: %w; raise the limit on address space (ulimit -v)", path, size, err)
		}
	}
	data, err := io.ReadAll(f)
	if err != nil {
		return nil, err
	}
	return &File{Data: data[:len(data):len(data)]}, nil
}

// Release gives back the memory of the first bytes of a part of Data, which a reader is done with. They can still be read.
func (f *File) Release(part []byte, bytes int) {
	page, from := os.Getpagesize(), cap(f.Data)-cap(part)
	if to := (from + bytes) / page * page; f.forget != nil && to > from && to <= len(f.Data) {
		drop(f.Data[from/page*page : to])
	}
}

// Close releases the file. No slice of Data may be used afterwards.
func (f *File) Close() {
	if f.forget != nil {
		f.forget()
		munmap(f.Data)
	}
	*f = File{}
}
