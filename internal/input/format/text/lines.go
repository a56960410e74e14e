package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"widesel/internal/input/dataset"
)

// line is one record of a file. It spans several lines of the file where a quoted cell holds a line break.
type line struct {
	text   string
	number int // from 1
}

// lineReader yields the lines of a file that are not blank.
type lineReader struct {
	path    string
	stream  *stream
	scanner *bufio.Scanner
	passed  int    // line ends so far
	number  int    // of the scanner's token
	ahead   []line // lines that were looked at and are still to be yielded
	longest int    // bytes in a line
	accents accents
	sawEnd  bool // of a GEO series matrix
}

// maxLine bounds the memory that a file without line ends, or with a stray quote, can claim. It is a
// variable so that tests can make it small.
var maxLine = 512 << 20

// A line may take this share of the job's memory. Reading holds about a dozen at a time.
const linesInMemory = 16

var errOpenQuote = errors.New("a quoted cell is never closed; add the missing \" or remove the stray one")

func openLines(path string, opt dataset.Options) (*lineReader, error) {
	s, err := openStream(path, opt.Encoding)
	if err != nil {
		return nil, err
	}
	r := &lineReader{path: path, stream: s, scanner: bufio.NewScanner(s)}
	r.longest = min(maxLine, max(opt.Memory.Share(linesInMemory), 1<<20))
	r.scanner.Buffer(make([]byte, 1<<16), r.longest)
	r.scanner.Split(r.split)
	return r, nil
}

func (r *lineReader) close() { r.stream.close() }

// next returns the next line, whose text is valid until the following call. At the end, ok is false.
func (r *lineReader) next() (l line, ok bool, err error) {
	if len(r.ahead) > 0 {
		l, r.ahead[0] = r.ahead[0], line{}
		r.ahead = r.ahead[1:]
		return l, true, nil
	}
	// The scanner yields what it holds after a failed read, but that line may be cut short.
	for r.scanner.Scan() && r.scanner.Err() == nil {
		switch text := borrow(r.scanner.Bytes()); {
		case strings.TrimSpace(text) == "", text == "\x1a": // Old Windows programs end a file with Ctrl-Z.
		case strings.HasPrefix(strings.TrimPrefix(text, `"`), geoEnd):
			r.sawEnd = true
		default:
			r.accents.add(r.scanner.Bytes(), r.number)
			return line{text, r.number}, true, nil
		}
	}
	switch err := r.scanner.Err(); {
	case errors.Is(err, errOpenQuote):
		return line{}, false, r.errorAt(r.passed+1, "%w", err)
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, false, r.tooLong()
	case err != nil:
		return line{}, false, readError(r.path, err)
	}
	return line{}, false, nil
}

func (r *lineReader) tooLong() error {
	const advice = "look for a quote that is never closed, or write the table the other way round"
	if r.longest < maxLine {
		return r.errorAt(r.passed+1, "the line is longer than the %d MiB that --memory allows for one; %s, or raise --memory to %d times its length",
			r.longest>>20, advice, linesInMemory)
	}
	return r.errorAt(r.passed+1, "the line is longer than the limit of %d MiB; %s", maxLine>>20, advice)
}

// errorAt returns an error about the given line.
func (r *lineReader) errorAt(number int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %w", r.path, number, fmt.Errorf(format, args...))
}

// split is a bufio.SplitFunc for lines that end in LF, CRLF or CR outside quotes.
func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	if len(data) == 0 {
		return 0, nil, nil
	}
	end, breaks := lineEnd(data, 0), 0
	isNote := data[0] == '#' || data[0] == '!' && isGEO(borrow(data))
	for at := 0; !isNote; {
		next := bytes.IndexByte(data[at:end], '"')
		if next < 0 {
			break
		}
		if at += next + 1; !startsCell(data[:at-1]) {
			continue
		}
		length := closingQuote(borrow(data[at:]))
		if length < 0 && atEOF {
			return 0, nil, errOpenQuote
		} else if length < 0 {
			return 0, nil, nil
		}
		if at += length + 1; at > end {
			inside := borrow(data[end:at])
			breaks += strings.Count(inside, "\n") + strings.Count(inside, "\r") - strings.Count(inside, "\r\n")
			end = lineEnd(data, at)
		}
	}
	if end+1 >= len(data) && !atEOF {
		return 0, nil, nil
	}
	advance = min(end+1, len(data))
	if bytes.HasPrefix(data[end:], []byte("\r\n")) {
		advance++
	}
	r.number = r.passed + 1
	r.passed += breaks + 1
	return advance, data[:end], nil
}

// lineEnd returns the position of the first CR or LF at or after from, or len(data). It searches in
// windows so that the byte that a file never uses is not sought to the end each time.
func lineEnd(data []byte, from int) int {
	for ; from < len(data); from += 1024 {
		window := data[from:min(from+1024, len(data))]
		lf := bytes.IndexByte(window, '\n')
		if lf >= 0 {
			window = window[:lf]
		}
		if cr := bytes.IndexByte(window, '\r'); cr >= 0 {
			return from + cr
		} else if lf >= 0 {
			return from + lf
		}
	}
	return len(data)
}

// startsCell reports whether a cell may begin after the given start of a line.
func startsCell(before []byte) bool {
	before = bytes.TrimRight(before, " ")
	return len(before) == 0 || strings.IndexByte(",;\t", before[len(before)-1]) >= 0
}

// closingQuote returns the position of the first quote that is not doubled, or -1.
func closingQuote(s string) int {
	for at := 0; ; at += 2 {
		next := strings.IndexByte(s[at:], '"')
		if next < 0 {
			return -1
		}
		if at += next; at+1 == len(s) || s[at+1] != '"' {
			return at
		}
	}
}

// borrow views b as a string, which must not be used once b changes.
func borrow(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
