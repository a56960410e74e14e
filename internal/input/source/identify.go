package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"widesel/internal/input/format/plink"
)

// format is a file format, named as a message shows it.
type format string

const (
	formatText     format = "text"
	formatPlink    format = "a PLINK 1 .bed"
	formatParquet  format = "Parquet"
	formatArrow    format = "Arrow"
	formatPgen     format = "a PLINK 2 .pgen"
	formatVCF      format = "VCF"
	formatBCF      format = "BCF"
	formatBGEN     format = "BGEN"
	formatFeather1 format = "Feather version 1"
)

// remedy says how to get from a format that cannot be read to one that can.
func (f format) remedy() string {
	if f == formatFeather1 {
		return "save it as Feather version 2 or Parquet"
	}
	return "convert it with plink2 --bcf FILE --make-pgen, or with bcftools view -Oz"
}

var extensions = map[string]format{
	".bed": formatPlink, ".parquet": formatParquet, ".pq": formatParquet,
	".arrow": formatArrow, ".arrows": formatArrow, ".feather": formatArrow, ".ipc": formatArrow,
	".pgen": formatPgen, ".vcf": formatVCF, ".bcf": formatBCF, ".bgen": formatBGEN,
}

// input is a file, or a folder of Parquet parts, whose format is known.
type input struct {
	path   string
	info   fs.FileInfo
	format format
	parts  []partFile // nil unless it is a folder
}

// identify finds the file that path names, perhaps as the prefix of a PLINK set, and its format.
func identify(path string) (input, error) {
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
		return input{}, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	var head []byte
	if info.Mode().IsRegular() { // A pipe can be read only once.
		if head, err = readHead(path); err != nil {
			return input{}, err
		}
	}
	in := input{path: path, info: info, format: recognise(head, extensionFormat(path))}
	if in.format == formatPlink && extensionFormat(path) != formatPlink {
		return in, fmt.Errorf("%s is %s; give it the extension .bed, beside its .bim and .fam", path, in.format)
	}
	return in, nil
}

func identifyFolder(path string, info fs.FileInfo) (input, error) {
	parts, err := listParts(path, nil)
	if err == nil && parts == nil {
		err = fmt.Errorf("%s is a folder without Parquet files; name the file to read", path)
	}
	return input{path, info, formatParquet, parts}, err
}

func extensionFormat(path string) format { return extensions[strings.ToLower(filepath.Ext(path))] }

// recognise tells a format by a file's first bytes, or else by what its extension suggests.
func recognise(head []byte, suggested format) format {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	// A table's first column may be called PAR1, so those letters alone prove nothing.
	printable := len(head) >= 8 && !bytes.ContainsFunc(head, func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\r\n", r) })
	switch {
	case starts("##fileformat=VCF"):
		return formatVCF
	case printable && suggested != formatPlink:
		return formatText
	case starts("PAR1"), starts("PARE"):
		return formatParquet
	case starts("ARROW1"), starts("\xff\xff\xff\xff"):
		return formatArrow
	case starts("FEA1"):
		return formatFeather1
	case starts("BCF\x02"):
		return formatBCF
	case starts(plink.Magic) && (suggested == formatPgen || starts(plink.Magic+"\x10")):
		return formatPgen
	case starts(plink.Magic):
		return formatPlink
	case len(head) >= 20 && string(head[16:20]) == "bgen":
		return formatBGEN
	case suggested != "":
		return suggested
	}
	return formatText
}

// readHead returns the first bytes of a file. Of compressed variant calls, which would otherwise pass
// for a table, it returns the first bytes of the content.
func readHead(path string) ([]byte, error) {
	const size = 64
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	head, err := io.ReadAll(io.LimitReader(f, size))
	if err != nil {
		return nil, err
	}
	whole := io.MultiReader(bytes.NewReader(head), f)
	var content []byte // Damage is left for the reader of the format to report.
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		if r, err := gzip.NewReader(whole); err == nil {
			content, _ = io.ReadAll(io.LimitReader(r, size))
		}
	} else if bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")) {
		if r, err := zstd.NewReader(whole, zstd.WithDecoderConcurrency(1)); err == nil {
			defer r.Close()
			content, _ = io.ReadAll(io.LimitReader(r, size))
		}
	}
	if inner := recognise(content, ""); inner == formatVCF || inner == formatBCF {
		return content, nil
	}
	return head, nil
}

// explain adds to an error from the text reader if the file's name promised something else.
func (in input) explain(err error) error {
	if named := extensionFormat(in.path); err != nil && named != "" {
		return fmt.Errorf("%w (the file is named as %s, but holds text)", err, named)
	}
	return err
}
