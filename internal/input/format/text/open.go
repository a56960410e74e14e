package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/zstd"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// stream is a file's text, decompressed and without a byte-order mark. Bytes that are not UTF-8 are left to decode.
type stream struct {
	text       *bufio.Reader
	file       *os.File
	zstd       *zstd.Decoder
	compressed bool
}

// openRaw returns a stream of a file's bytes as they are.
func openRaw(path string) (*stream, error) {
	file := os.Stdin
	if path != Stdin {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, readError(path, err)
		}
	}
	return &stream{text: bufio.NewReaderSize(file, 1<<16), file: file}, nil
}

// openStream opens a text file. encoding is the value of --encoding.
func openStream(path, encoding string) (*stream, error) {
	s, err := openRaw(path)
	if err != nil {
		return nil, err
	}
	if err = s.decompress(); err == nil {
		err = s.transcode()
	}
	if err == nil && encoding != "" {
		err = s.decodeAs(encoding)
	}
	if err != nil {
		s.close()
		return nil, readError(path, err)
	}
	return s, nil
}

func (s *stream) close() {
	if s.zstd != nil {
		s.zstd.Close()
	}
	if s.file != os.Stdin {
		s.file.Close()
	}
}

// Read fills p unless the text ends, so that a long line is searched for its end only a few times.
func (s *stream) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var more int
		more, err = s.text.Read(p[n:])
		n += more
	}
	return n, err
}

func (s *stream) peek(n int) ([]byte, error) {
	start, err := s.text.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// readError words a failure to open, read or decompress a file.
func readError(path string, err error) error {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", path, system.Err)
	}
	switch {
	case errors.Is(err, errNotText):
		return fmt.Errorf("%s is %w", path, err)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("%s is truncated: its compressed data ends early; copy or download it again", path)
	}
	return fmt.Errorf("%s is corrupt (%w); copy or download it again", path, err)
}
