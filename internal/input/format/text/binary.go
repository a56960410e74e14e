package text

import (
	"bufio"
	"context"
	"io"

	"widesel/internal/job/parallel"
)

// OpenBinary is OpenContent for a file that does not hold text: its bytes are only decompressed.
func OpenBinary(ctx context.Context, path string, threads int) (*Content, error) {
	s, err := openRaw(path)
	if err != nil {
		return nil, err
	}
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
