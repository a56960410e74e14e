package text

import (
	"bufio"
	"compress/bzip2"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// bgzipEnd is the empty block that closes a bgzip file. Without it, a file cut between two blocks is valid gzip.
const bgzipEnd = "\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff\x06\x00BC\x02\x00\x1b\x00\x03\x00\x00\x00\x00\x00\x00\x00\x00\x00"

// decompress undoes gzip, bgzip, zstd, bzip2 or xz, if the stream starts as one of them does.
func (s *stream) decompress() error {
	start, err := s.peek(16)
	if err != nil {
		return err
	}
	var inner io.Reader
	switch magic := string(start); {
	case strings.HasPrefix(magic, "\x1f\x8b"):
		if len(magic) == 16 && magic[3]&4 != 0 && magic[12:14] == "BC" && !s.endsWith(bgzipEnd) {
			return io.ErrUnexpectedEOF
		}
		inner, err = gzip.NewReader(s.text)
	case isZstd(magic):
		s.zstd, err = zstd.NewReader(s.text, zstd.WithDecoderConcurrency(1))
		inner = s.zstd
	case len(magic) >= 10 && magic[:3] == "BZh" && magic[4:10] == "1AY&SY":
		inner = bzip2.NewReader(s.text)
	case strings.HasPrefix(magic, "\xfd7zXZ\x00"):
		inner, err = xz.NewReader(s.text)
	default:
		return nil
	}
	s.text, s.compressed = bufio.NewReader(inner), true
	return err
}

// isZstd knows the magic number of a frame, and the sixteen of a skippable frame (RFC 8878, 3.1.2).
func isZstd(magic string) bool {
	return strings.HasPrefix(magic, "\x28\xb5\x2f\xfd") || len(magic) >= 4 && magic[0]&0xf0 == 0x50 && magic[1:4] == "\x2a\x4d\x18"
}

// endsWith is true also for a pipe, whose end cannot be seen in advance.
func (s *stream) endsWith(want string) bool {
	info, err := s.file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return true
	}
	end := make([]byte, len(want))
	_, err = s.file.ReadAt(end, info.Size()-int64(len(want)))
	return err == nil && string(end) == want
}

// Head returns up to size bytes from the start of a file's content: decompressed, and if it is text, without
// a byte-order mark and not in UTF-16. Damage is left for the reader of the format to report.
func Head(path string, size int) (head []byte, compressed bool, err error) {
	s, err := openRaw(path)
	if err != nil {
		return nil, false, err
	}
	defer s.close()
	if s.decompress() != nil {
		return nil, true, nil
	}
	_ = s.transcode() // It leaves what is not text as it is.
	head, _ = io.ReadAll(io.LimitReader(s.text, int64(size)))
	return head, s.compressed, nil
}

// Inflate copies the decompressed content of a file to w.
func Inflate(w io.Writer, path string) error {
	s, err := openRaw(path)
	if err != nil {
		return err
	}
	defer s.close()
	if err := s.decompress(); err != nil {
		return readError(path, err)
	}
	for buffer := make([]byte, 1<<20); ; {
		n, failed := s.Read(buffer)
		if _, err := w.Write(buffer[:n]); err != nil || failed == io.EOF { //nolint:errorlint // Read returns it bare.
			return err
		}
		if failed != nil {
			return readError(path, failed)
		}
	}
}
