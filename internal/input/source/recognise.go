package source

import (
	"bytes"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/format/npy"
	"widesel/internal/input/format/plink"
)

// format is a file format, named as a message shows it.
type format string

const (
	formatText        format = "text"
	formatPlink       format = "a PLINK 1 .bed"
	formatParquet     format = "Parquet"
	formatArrow       format = "Arrow"
	formatPgen        format = "a PLINK 2 .pgen"
	formatVCF         format = "VCF"
	formatBCF         format = "BCF"
	formatBGEN        format = "BGEN"
	formatNPY         format = "a NumPy .npy"
	formatXLSX        format = "an Excel workbook"
	formatFeather1    format = "Feather version 1"
	formatXLS         format = "an Excel 97 workbook, or one with a password"
	formatMarket      format = "a Matrix Market file"
	formatPed         format = "a PLINK .ped"
	formatTped        format = "a PLINK .tped"
	formatGen         format = "an Oxford .gen"
	formatBimbam      format = "a BIMBAM file of mean genotypes"
	formatBimbamCalls format = "a BIMBAM file of genotypes"
	// formatPipe stands for whatever a pipe will turn out to hold.
	formatPipe format = "a pipe"
)

var extensions = map[string]format{
	".bed": formatPlink, ".parquet": formatParquet, ".pq": formatParquet,
	".arrow": formatArrow, ".arrows": formatArrow, ".feather": formatArrow, ".ipc": formatArrow,
	".pgen": formatPgen, ".vcf": formatVCF, ".bcf": formatBCF, ".bgen": formatBGEN, ".xlsx": formatXLSX, ".npy": formatNPY,
}

func extensionFormat(path string) format { return extensions[strings.ToLower(filepath.Ext(path))] }

// headSize is how much of a file's content is looked at.
const headSize = 1 << 16

// recognise tells a format by the start of its content, or else by what its extension suggests.
func recognise(head []byte, suggested format) format {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	// A table's first column may be called PAR1, so those letters alone prove nothing.
	isControl := func(b byte) bool { return b < ' ' && b != '\t' && b != '\r' && b != '\n' }
	printable := len(head) >= 8 && !slices.ContainsFunc(head[:min(len(head), 64)], isControl)
	switch {
	case starts(npy.Magic):
		return formatNPY
	case printable && isVCF(string(head)):
		return formatVCF
	case starts("%%MatrixMarket"):
		return formatMarket
	case printable && !starts(plink.Magic):
		return formatText
	case starts("PAR1"), starts("PARE"):
		return formatParquet
	case starts("ARROW1"), starts("\xff\xff\xff\xff"):
		return formatArrow
	case starts("FEA1"):
		return formatFeather1
	case starts("BCF\x02"):
		return formatBCF
	case starts("PK\x03\x04"):
		return formatXLSX
	case starts("\xd0\xcf\x11\xe0"):
		return formatXLS
	case starts(plink.Magic) && (suggested == formatPgen || starts(plink.Magic+"\x10")):
		return formatPgen
	case starts(plink.Magic):
		return formatPlink
	case len(head) >= 20 && (string(head[16:20]) == "bgen" || suggested == "" && isOldBGEN(head)):
		return formatBGEN
	case suggested != "":
		return suggested
	}
	return formatText
}

// isOldBGEN knows a BGEN whose magic number is zeros, as the format allows, by the length of its header.
func isOldBGEN(head []byte) bool {
	return string(head[16:20]) == "\x00\x00\x00\x00" && string(head[4:8]) == "\x14\x00\x00\x00"
}

var (
	vcfMeta   = regexp.MustCompile(`^##(contig|FORMAT|INFO|FILTER|ALT)=<`)
	vcfHeader = regexp.MustCompile(`^#?CHROM\s+POS\s+ID\s+REF\s+ALT\s+QUAL\s+FILTER\s+INFO\b`)
	vcfRecord = regexp.MustCompile(`^[^\t]+\t[0-9]+(\t[^\t]+){6}\t(GT|DS|GP|HDS)[:\t]`)
)

// isVCF knows a VCF by its first line, or having lost that, by the first that is not a note.
func isVCF(head string) bool {
	hasMeta := false
	for line := range strings.Lines(head) {
		switch line = strings.TrimSpace(line); {
		case strings.HasPrefix(line, "##fileformat=VCF"), vcfHeader.MatchString(line):
			return true
		case strings.HasPrefix(line, "##"):
			hasMeta = hasMeta || vcfMeta.MatchString(line)
		case strings.HasPrefix(line, "#CHROM"):
			return false
		case line != "" && line[0] != '#':
			return vcfRecord.MatchString(line)
		}
	}
	return hasMeta
}
