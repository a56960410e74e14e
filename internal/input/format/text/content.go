package text

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"

	"widesel/internal/job/parallel"
)

// Content is the decompressed text of a file, for formats that are not tables.
type Content struct {
	path   string
	stream *stream
}

// OpenContent opens a plain or compressed file. The blocks of bgzip are inflated in parallel.
func OpenContent(ctx context.Context, path string, threads int) (*Content, error) {
	c, err := OpenBinary(ctx, path, threads)
	if err != nil {
		return nil, err
	}
	if err := c.stream.transcode(); err != nil {
		c.Close()
		return nil, contentError(path, err)
	}
	return c, nil
}

// Fill reads len(p) bytes, or fewer at the end of the text. Its error names the file.
func (c *Content) Fill(p []byte) (int, error) {
	n, err := c.stream.Read(p)
	if err == nil || errors.Is(err, io.EOF) {
		return n, nil
	}
	return n, contentError(c.path, err)
}

// Close closes the file.
func (c *Content) Close() { c.stream.close() }

func contentError(path string, err error) error {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, errNotText):
		err = errors.New("it does not hold text")
	}
	return readError(path, err)
}

const (
	bgzipHeader   = 18
	bgzipMaxBlock = 1 << 16
	bgzipRun      = 64 // blocks that are inflated together
)

var errBgzipBlock = errors.New("a bgzip block is damaged")

func isBgzipHeader(b []byte) bool {
	return len(b) >= bgzipHeader && string(b[:4]) == bgzipEnd[:4] && string(b[10:16]) == bgzipEnd[10:16]
}

// bgzipReader inflates a run of blocks at a time. Each block states both of its sizes.
type bgzipReader struct {
	ctx       context.Context
	source    *bufio.Reader
	inflaters []inflater // one a worker
	packed    []byte
	plain     []byte
	unread    []byte // the end of plain
	closed    bool   // whether the last block was empty
	err       error
}

func (r *bgzipReader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.err = r.inflateRun()
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *bgzipReader) inflateRun() error {
	var packedAt, plainAt [bgzipRun + 1]int
	count := 0
	for r.packed = r.packed[:0]; count < bgzipRun; count++ {
		size, err := r.appendBlock()
		if errors.Is(err, io.EOF) && count > 0 {
			break
		} else if err != nil {
			return err
		}
		packedAt[count+1], plainAt[count+1] = len(r.packed), plainAt[count]+size
	}
	r.plain = slices.Grow(r.plain[:0], plainAt[count])[:plainAt[count]]
	err := parallel.For(r.ctx, len(r.inflaters), count, func(worker, i int) error {
		return r.inflaters[worker].inflate(r.plain[plainAt[i]:plainAt[i+1]], r.packed[packedAt[i]:packedAt[i+1]])
	})
	if err == nil {
		r.unread = r.plain
	}
	return err
}

// appendBlock adds the next block to packed, and returns its size when inflated.
func (r *bgzipReader) appendBlock() (int, error) {
	header, err := r.source.Peek(bgzipHeader)
	if errors.Is(err, io.EOF) && (len(header) > 0 || !r.closed) {
		return 0, io.ErrUnexpectedEOF
	} else if err != nil {
		return 0, err
	}
	size, at := int(binary.LittleEndian.Uint16(header[16:]))+1, len(r.packed)
	if !isBgzipHeader(header) || size < len(bgzipEnd) {
		return 0, errBgzipBlock
	}
	r.packed = slices.Grow(r.packed, size)[:at+size]
	if _, err := io.ReadFull(r.source, r.packed[at:]); err != nil {
		return 0, err
	}
	inflated := binary.LittleEndian.Uint32(r.packed[at+size-4:])
	if inflated > bgzipMaxBlock {
		return 0, errBgzipBlock
	}
	r.closed = inflated == 0
	return int(inflated), nil
}

type inflater struct {
	block bytes.Reader
	gzip  gzip.Reader
	spare [1]byte
}

// inflate checks that block holds exactly len(dst) bytes, with the right checksum.
func (f *inflater) inflate(dst, block []byte) error {
	f.block.Reset(block)
	if err := f.gzip.Reset(&f.block); err != nil {
		return errBgzipBlock
	}
	if _, err := io.ReadFull(&f.gzip, dst); err != nil {
		return errBgzipBlock
	}
	if n, err := f.gzip.Read(f.spare[:]); n > 0 || !errors.Is(err, io.EOF) {
		return errBgzipBlock
	}
	return nil
}
