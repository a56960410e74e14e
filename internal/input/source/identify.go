package source

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"widesel/internal/input/format/text"
	"widesel/internal/input/format/xlsx"
)

// input is a file, or a folder of Parquet parts, whose format is known.
type input struct {
	path   string
	info   fs.FileInfo
	format format
	parts  []partFile // nil unless it is a folder
	sheet  string     // of a workbook, if one was named
	// head is the start of the content, once any compression is undone.
	head              []byte
	compressed, piped bool
}

// identify finds the file that path names, perhaps as the prefix of a PLINK set, and its format. It
// takes nothing from a pipe.
func identify(path string) (input, error) {
	if path == text.Stdin {
		return identifyStdin()
	}
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		for _, extension := range []string{".bed", ".pgen"} {
			if other, err := os.Stat(path + extension); err == nil && !other.IsDir() {
				return identify(path + extension)
			}
		}
		if err == nil {
			return identifyFolder(path, info)
		}
		if in, ok := identifySheet(path); ok {
			return in, nil
		}
		return input{}, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	in := input{path: path, info: info, format: formatPipe, piped: true}
	if info.Mode().IsRegular() {
		in.piped = false
		err = in.sniff(path)
	}
	return in, err
}

// sniff finds the format from the content, which is in file.
func (in *input) sniff(file string) (err error) {
	if in.head, in.compressed, err = text.Head(file, headSize); err != nil {
		return err
	}
	switch in.format = recognise(in.head, extensionFormat(in.path)); {
	case in.format != formatPlink && in.format != formatPgen:
	case in.piped:
		return fmt.Errorf("%s is %s, which needs the two files beside it and so cannot come from a pipe; name the file", in.path, in.format)
	case in.compressed && in.head == nil: // The text reader will say how it is damaged.
		in.format = formatText
	case in.compressed:
		return fmt.Errorf("%s is %s, compressed; decompress it", in.path, in.format)
	case in.format == formatPlink && extensionFormat(in.path) != formatPlink:
		return fmt.Errorf("%s is %s; give it the extension .bed, beside its .bim and .fam", in.path, in.format)
	}
	return nil
}

func identifyStdin() (input, error) {
	info, err := os.Stdin.Stat()
	if err != nil || info.Mode()&fs.ModeCharDevice != 0 {
		return input{}, fmt.Errorf("%s stands for standard input, but nothing is piped in; name a file", text.Stdin)
	}
	return input{path: text.Stdin, info: info, format: formatPipe, piped: true}, nil
}

// identifySheet tries path as a workbook's, followed by a mark and a sheet's name.
func identifySheet(path string) (input, bool) {
	for at := len(path); ; {
		if at = strings.LastIndex(path[:at], xlsx.SheetMark); at <= 0 {
			return input{}, false
		}
		if _, err := os.Stat(path[:at]); err == nil {
			in, err := identify(path[:at])
			in.sheet = path[at+1:]
			return in, err == nil && in.format == formatXLSX
		}
	}
}

func identifyFolder(path string, info fs.FileInfo) (input, error) {
	parts, err := listParts(path, nil)
	if err == nil && parts == nil {
		err = fmt.Errorf("%s is a folder without Parquet files; name the file to read", path)
	}
	return input{path: path, info: info, format: formatParquet, parts: parts}, err
}

// explain adds to an error from the text reader if the file's name promised something else.
func (in input) explain(err error) error {
	if named := extensionFormat(in.path); err != nil && named != "" {
		return fmt.Errorf("%w (the file is named as %s, but holds text)", err, named)
	}
	return err
}
