package grm

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/format/text"
)

// longestLine has room for a row of any dense matrix that fits in memory.
const longestLine = 64 << 20

// contentReader makes an io.Reader of a file's text.
type contentReader struct{ *text.Content }

func (r contentReader) Read(p []byte) (int, error) {
	n, err := r.Fill(p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

// eachLine gives use the fields of each line that is not blank, and adds the place to its error. The matrix's last
// line must have its end, since a number that is cut short is still a number.
func (f *file) eachLine(path string, use func(number int, fields []string) error) error {
	content, err := text.OpenContent(f.ctx, path, f.opt.Threads)
	if err != nil {
		return err
	}
	defer content.Close()
	ended := true
	scanner := bufio.NewScanner(contentReader{content})
	scanner.Buffer(make([]byte, 1<<16), longestLine)
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		ended = !atEOF || bytes.IndexByte(data, '\n') >= 0
		return bufio.ScanLines(data, atEOF)
	})
	var fields []string
	for number := 1; scanner.Scan() && scanner.Err() == nil; number++ {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		if fields = split(fields[:0], scanner.Text()); len(fields) == 0 {
			continue
		}
		if !ended && path == f.path {
			return fmt.Errorf("%s seems truncated: line %d has no end; copy it again, or if it is whole, add a line break", path, number)
		}
		if err := use(number, fields); err != nil {
			return fmt.Errorf("%s, line %d: %w", path, number, err)
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("%s has a line of over %d MiB, so it is no relationship matrix", path, longestLine>>20)
	}
	return scanner.Err()
}

// split appends the fields of a line. If it has tabs, an ID may hold spaces.
func split(fields []string, line string) []string {
	line = strings.TrimSpace(line)
	if strings.Contains(line, "\t") {
		return slices.AppendSeq(fields, strings.SplitSeq(line, "\t"))
	}
	return slices.AppendSeq(fields, strings.FieldsSeq(line))
}

// parseValue reads a number, or the words with which programs write that there is none.
func parseValue(field string) (float64, error) {
	field = strings.TrimSpace(field)
	if field == "NA" || field == "-nan" {
		return math.NaN(), nil
	}
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number; the file should hold only the matrix, without names", field)
	}
	return value, nil
}
