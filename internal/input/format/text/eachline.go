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
		ended = !atEOF || bytes.IndexByte(data, '\n') >= 0
		return bufio.ScanLines(data, atEOF)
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
