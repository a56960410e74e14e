package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/xlsx"
)

// spool gives the readers a plain file in place of an input that is not one: a pipe, a compressed file of a
// binary format, or a workbook's sheet. What they say of that file is then said of the input.
type spool struct {
	input
	name  string     // as the user knows the input
	files []*os.File // the scratch files
}

// spool copies the input as often as it takes, if at all. It leaves the format that was found in in.
// The caller closes the result, after an error too.
func (in *input) spool(ctx context.Context, opt dataset.Options) (*spool, error) {
	s := &spool{input: *in, name: in.path}
	opt.Warn = s.warner(opt.Warn)
	for _, step := range []func(context.Context, dataset.Options) error{s.drain, s.inflate, s.takeSheet} {
		if err := step(ctx, opt); err != nil {
			return s, s.renameError(err)
		}
	}
	in.format = s.format
	return s, nil
}

func (s *spool) drain(ctx context.Context, opt dataset.Options) error {
	if s.format != formatPipe {
		return nil
	}
	pipe := os.Stdin
	if s.path != text.Stdin {
		var err error
		if pipe, err = os.Open(s.path); err != nil {
			return fmt.Errorf("cannot read %s: %w", s.path, errors.Unwrap(err))
		}
		defer pipe.Close()
	} else {
		s.name = "standard input"
	}
	err := s.replace(ctx, opt, func(w io.Writer) error {
		size, err := io.Copy(w, pipe)
		if err == nil && size == 0 {
			err = fmt.Errorf("%s is empty; check the command that feeds it, and that no other input is the same pipe", s.name)
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.sniff(s.path)
}

func (s *spool) inflate(ctx context.Context, opt dataset.Options) error {
	switch s.format {
	case formatParquet, formatArrow, formatBGEN, formatXLSX, formatNPY:
		if s.compressed {
			return s.replace(ctx, opt, func(w io.Writer) error { return text.Inflate(w, s.path) })
		}
	}
	return nil
}

func (s *spool) takeSheet(ctx context.Context, opt dataset.Options) error {
	if s.format != formatXLSX {
		return nil
	}
	err := s.replace(ctx, opt, func(w io.Writer) error { return xlsx.WriteText(ctx, w, s.path, s.sheet, opt) })
	if err == nil && s.sheet != "" {
		s.name += xlsx.SheetMark + s.sheet
	}
	s.format, s.head = formatText, nil
	return err
}

// replace makes a scratch file the input, once fill has written it. On Linux it has no name, so that it
// goes when the process does, however that ends.
func (s *spool) replace(ctx context.Context, opt dataset.Options, fill func(io.Writer) error) error {
	file, err := os.CreateTemp(opt.Memory.ScratchFolder(), "widesel-*")
	if err != nil {
		return s.noRoom(err)
	}
	s.files = append(s.files, file)
	path := file.Name()
	unnamed := fmt.Sprintf("/proc/self/fd/%d", file.Fd())
	if _, err := os.Stat(unnamed); runtime.GOOS == "linux" && err == nil && os.Remove(path) == nil {
		path = unnamed
	}
	err = fill(cancellable{ctx, file})
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == file.Name() {
		return s.noRoom(failure)
	} else if err == nil {
		s.path = path
	}
	return err
}

func (s *spool) noRoom(err error) error {
	return fmt.Errorf("cannot copy %s to a scratch file: %w; name a folder with room with --tmp", s.name, errors.Unwrap(err))
}

// cancellable is a writer that fails once its context is done.
type cancellable struct {
	ctx  context.Context
	file *os.File
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.file.Write(p)
}

func (s *spool) close() {
	for _, file := range s.files {
		file.Close()
		os.Remove(file.Name())
	}
}

// rename puts the input's name in place of the scratch file's.
func (s *spool) rename(message string) string {
	if s.files == nil || s.path == text.Stdin {
		return message
	}
	return strings.ReplaceAll(message, s.path, s.name)
}

func (s *spool) warner(warn func(string)) func(string) {
	return func(message string) {
		if warn != nil {
			warn(s.rename(message))
		}
	}
}

// renamed is an error under another wording.
type renamed struct {
	message string
	cause   error
}

func (e renamed) Error() string { return e.message }
func (e renamed) Unwrap() error { return e.cause }

func (s *spool) renameError(err error) error {
	if err == nil || s.files == nil {
		return err
	}
	return renamed{s.rename(err.Error()), err}
}

func (s *spool) renameColumns(columns []dataset.TextColumn) {
	for k := range columns {
		columns[k].Source, columns[k].Err = s.rename(columns[k].Source), s.renameError(columns[k].Err)
	}
}
