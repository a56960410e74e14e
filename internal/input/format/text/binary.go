package text

import (
	"bufio"
	"context"
	"io"
	"os"

	"widesel/internal/job/parallel"
)

// OpenBinary is OpenContent for a file that does not hold text: its bytes are only decompressed.
func OpenBinary(ctx context.Context, path string, threads int) (*Content, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	s := &stream{text: bufio.NewReaderSize(file, 1<<16), file: file}
	start, err := s.peek(bgzipHeader)
	switch {
	case err != nil:
	case !isBgzipHeader(start):
		err = s.decompress()
	case !s.endsWith(bgzipEnd):
		err = io.ErrUnexpectedEOF
	default:
		s.text = bufio.NewReader(&bgzipReader{ctx: ctx, source: s.text, inflaters: make([]inflater, parallel.Threads(threads))})
	}
	if err != nil {
		s.close()
		return nil, contentError(path, err)
	}
	return &Content{path, s}, nil
}
