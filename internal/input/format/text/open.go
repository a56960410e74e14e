package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// bgzipEnd is the empty block that closes a bgzip file. Without it, a file cut between two blocks is valid gzip.
const bgzipEnd = "\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff\x06\x00BC\x02\x00\x1b\x00\x03\x00\x00\x00\x00\x00\x00\x00\x00\x00"

// stream is a file's text, decompressed and without a byte-order mark. It is UTF-8 or Windows-1252.
type stream struct {
	text *bufio.Reader
	file *os.File
	zstd *zstd.Decoder
}

func openStream(path string) (*stream, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	s := &stream{text: bufio.NewReaderSize(file, 1<<16), file: file}
	if err = s.decompress(); err == nil {
		err = s.transcode()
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
	s.file.Close()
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

func (s *stream) decompress() error {
	start, err := s.peek(16)
	if err != nil {
		return err
	}
	switch magic := string(start); {
	case strings.HasPrefix(magic, "\x1f\x8b"):
		if len(magic) == 16 && magic[3]&4 != 0 && magic[12:14] == "BC" && !s.endsWith(bgzipEnd) {
			return io.ErrUnexpectedEOF
		}
		inflated, err := gzip.NewReader(s.text)
		if err != nil {
			return err
		}
		s.text = bufio.NewReader(inflated)
	case strings.HasPrefix(magic, "\x28\xb5\x2f\xfd"), len(magic) >= 4 && magic[0]>>4 == 5 && magic[1:4] == "\x2a\x4d\x18": // or a skippable frame
		if s.zstd, err = zstd.NewReader(s.text, zstd.WithDecoderConcurrency(1)); err != nil {
			return err
		}
		s.text = bufio.NewReader(s.zstd)
	}
	return nil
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

var errNotText = errors.New("not a text table; save it as CSV or TSV, plain or compressed with gzip or zstd")

func (s *stream) transcode() error {
	start, err := s.peek(512)
	if err != nil {
		return err
	}
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i&1]++
		}
	}
	order := unicode.LittleEndian
	switch magic := string(start); {
	case strings.HasPrefix(magic, "\xff\xfe"), zeros[0] == 0 && zeros[1] > len(start)/4:
	case strings.HasPrefix(magic, "\xfe\xff"), zeros[1] == 0 && zeros[0] > len(start)/4:
		order = unicode.BigEndian
	case zeros != [2]int{}, strings.HasPrefix(magic, "BZh91AY"):
		return errNotText
	default:
		for ; bytes.HasPrefix(start, []byte("\xef\xbb\xbf")); start = start[3:] {
			_, err = s.text.Discard(3)
		}
		return err
	}
	s.text = bufio.NewReader(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(s.text))
	if start, err = s.peek(512); bytes.IndexByte(start, 0) >= 0 {
		return errNotText
	}
	return err
}

// decode returns text as UTF-8. What is not valid UTF-8 is taken as Windows-1252.
func decode(text string) string {
	if !utf8.ValidString(text) {
		if decoded, err := charmap.Windows1252.NewDecoder().String(text); err == nil {
			return strings.Trim(decoded, "\u00a0")
		}
	}
	return text
}

// own is decode for borrowed text that is to be kept.
func own(text string) string { return strings.Clone(decode(text)) }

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
