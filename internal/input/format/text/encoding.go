package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"widesel/internal/input/dataset"
)

var errNotText = errors.New("not a text table; save it as CSV or TSV, plain or compressed with gzip or zstd")

// transcode drops a byte-order mark, and turns UTF-16 into UTF-8.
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
	case zeros != [2]int{}:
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

// decodeAs applies --encoding.
func (s *stream) decodeAs(name string) error {
	named, err := htmlindex.Get(name)
	if err == nil {
		s.text = bufio.NewReader(&namedDecoder{source: bufio.NewReaderSize(s.text, 1<<16), named: named})
	}
	return err
}

// namedDecoder reads text in a named encoding, unless what follows its first accent is valid UTF-8. One
// --encoding serves all the files of a run, of which some may not need it.
type namedDecoder struct {
	source  *bufio.Reader
	named   encoding.Encoding
	decided io.Reader // nil while all has been ASCII
	err     error     // met while looking ahead
}

func (d *namedDecoder) Read(p []byte) (int, error) {
	if d.decided != nil {
		return d.decided.Read(p)
	}
	if d.source.Buffered() == 0 && d.err == nil {
		_, d.err = d.source.Peek(1)
	}
	ahead, _ := d.source.Peek(d.source.Buffered())
	if len(ahead) == 0 {
		return 0, d.err
	}
	if plain := asciiLength(ahead); plain > 0 {
		return d.source.Read(p[:min(plain, len(p))])
	}
	ahead, err := d.source.Peek(d.source.Size())
	d.decided = d.source
	if err != nil {
		d.decided = io.MultiReader(bytes.NewReader(ahead), failure{err})
	}
	for cut := 1; cut < utf8.UTFMax && err == nil && !utf8.Valid(ahead); cut++ { // The window may end inside a character.
		ahead = ahead[:len(ahead)-1]
	}
	if !utf8.Valid(ahead) || d.named == unicode.UTF8 {
		d.decided = d.named.NewDecoder().Reader(d.decided)
	}
	return d.decided.Read(p)
}

// failure is a reader that gives only an error.
type failure struct{ err error }

func (f failure) Read([]byte) (int, error) { return 0, f.err }

// asciiLength counts the bytes at the start of b that are ASCII.
func asciiLength(b []byte) (n int) {
	for n+8 <= len(b) && binary.LittleEndian.Uint64(b[n:])&0x8080808080808080 == 0 {
		n += 8
	}
	for n < len(b) && b[n] < utf8.RuneSelf {
		n++
	}
	return n
}

// countRunes counts the UTF-8 characters beyond ASCII, and the bytes that are part of none.
func countRunes(text string) (valid, stray int) {
	for i, r := range text {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			stray++
		case r >= utf8.RuneSelf:
			valid++
		}
	}
	return valid, stray
}

// decode returns text as UTF-8. What is not valid is taken as Windows-1252: the stray bytes alone, if
// most of the accents are valid.
func decode(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	valid, stray := countRunes(text)
	var decoded strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if size == 1 || valid < stray {
			r, size = charmap.Windows1252.DecodeByte(text[0]), 1
		}
		decoded.WriteRune(r)
		text = text[size:]
	}
	return strings.Trim(decoded.String(), "\u00a0")
}

// own is decode for borrowed text that is to be kept.
func own(text string) string { return strings.Clone(decode(text)) }

// accents tallies what a file holds beyond ASCII, to tell the user what decode has guessed.
type accents struct {
	valid, stray int
	firstLine    int    // with a stray byte
	example      string // the cell that it is in
}

func (a *accents) add(text []byte, lineNumber int) {
	if asciiLength(text) == len(text) {
		return
	}
	valid, stray := countRunes(borrow(text))
	if stray > 0 && a.stray == 0 {
		a.firstLine = lineNumber
		for cell := range bytes.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("\t,;", r) }) {
			if !utf8.Valid(cell) {
				a.example = own(borrow(cell))
				break
			}
		}
	}
	a.valid, a.stray = a.valid+valid, a.stray+stray
}

func (a *accents) warn(path string, opt *dataset.Options) {
	switch {
	case a.stray == 0:
	case a.valid >= a.stray:
		opt.Warnf("%s is UTF-8 but for %d of its bytes, which were read as Windows-1252, as in %.60q on line %d; "+
			"correct them, or add --encoding utf-8 to have each marked as unknown", path, a.stray, a.example, a.firstLine)
	default:
		opt.Warnf("%s is not UTF-8, so %d of its bytes were read as Windows-1252, as in %.60q on line %d; "+
			"confirm that with --encoding windows-1252, or name another, such as gbk", path, a.stray, a.example, a.firstLine)
	}
}
