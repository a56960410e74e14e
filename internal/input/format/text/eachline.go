package text

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Line is one line of a file that is no table. Ended is false if the file ends before its line break.
type Line struct {
	Text   string
	Number int
	Ended  bool
}

// EachLine gives use each line of a plain or compressed file. A line of over so many MiB shows that it is not what it should be.
func EachLine(ctx context.Context, path string, threads, longest int, what string, use func(Line) error) error {
	content, err := OpenContent(ctx, path, threads)
	if err != nil {
		return err
	}
	defer content.Close()
	ended := true
	scanner := bufio.NewScanner(contentReader{content})
	scanner.Buffer(make([]byte, 1<<16), longest<<20)
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		length, line := nextLine(data, atEOF)
		ended = length > len(line)
		return length, line, nil
	})
	for number := 1; scanner.Scan() && scanner.Err() == nil; number++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := use(Line{scanner.Text(), number, ended}); err != nil {
			return err
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("%s has a line of over %d MiB, so it is no %s", path, longest, what)
	}
	return scanner.Err()
}

// nextLine returns the length of data's first line with its end, which is LF, CRLF or CR, and the line without. The length is 0
// if more data are needed to tell.
func nextLine(data []byte, atEOF bool) (length int, line []byte) {
	line, _, hasFeed := bytes.Cut(data, []byte("\n"))
	whole := len(line)
	line = bytes.TrimRight(line, "\r")
	switch at := bytes.IndexByte(line, '\r'); {
	case at >= 0:
		return at + 1, line[:at]
	case hasFeed:
		return whole + 1, line
	case atEOF && whole > 0:
		return whole, line
	}
	return 0, nil
}

// contentReader makes an io.Reader of a file's text.
type contentReader struct{ *Content }

func (r contentReader) Read(p []byte) (int, error) {
	n, err := r.Fill(p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

// SplitFields appends the fields of a line. If it has tabs, a field may hold spaces.
func SplitFields(fields []string, line string) []string {
	line = strings.TrimSpace(line)
	if strings.Contains(line, "\t") {
		return slices.AppendSeq(fields, strings.SplitSeq(line, "\t"))
	}
	return slices.AppendSeq(fields, strings.FieldsSeq(line))
}
