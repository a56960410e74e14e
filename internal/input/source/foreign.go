package source

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// Some formats of genotypes are text without a header, and would pass for a table whose first row names its columns.

var foreignExtensions = map[string]format{".ped": formatPed, ".tped": formatTped, ".gen": formatGen, ".bimbam": formatBimbam, ".mgf": formatBimbam}

var (
	compressionExtension = regexp.MustCompile(`(?i)\.(gz|bgz|zst|bz2|xz)$`)
	allele               = regexp.MustCompile(`^([ACGTN]+|[acgtn]|[0-4]{1,2}|[ABDI]{1,2}|[-.*]|<\w+>)$`)
	lettered             = regexp.MustCompile(`^([ACGTN]+|[acgtn]|[BDIRXY]|[-*]|<\w+>)$`)
	chromosome           = regexp.MustCompile(`(?i)^(chr)?([0-9]{1,2}|X|Y|XY|MT?)$`)
	sexCode              = regexp.MustCompile(`^([012]|-9|NA)$`)
)

func foreignExtension(path string) format {
	return foreignExtensions[strings.ToLower(filepath.Ext(compressionExtension.ReplaceAllString(path, "")))]
}

// firstRows returns the fields of the first lines. If the head is cut, so is the last field, which is dropped.
func firstRows(head []byte) (rows [][]string, cut bool) {
	for line := range strings.Lines(string(head)) {
		fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t,\r\n", r) })
		if cut = len(head) == headSize && !strings.HasSuffix(line, "\n"); cut && len(rows) > 0 || len(rows) == 20 {
			return rows, false
		} else if cut && len(fields) > 0 {
			fields = fields[:len(fields)-1]
		}
		if len(fields) > 0 && (len(rows) > 0 || line[0] != '#' || len(fields) > 5) {
			rows = append(rows, fields)
		}
	}
	return rows, cut
}

// recogniseForeign returns such a format, or formatText. Its extension counts unless the file has a header.
func recogniseForeign(head []byte, path string) format {
	rows, cut := firstRows(head)
	if len(rows) == 0 {
		return formatText
	}
	all := func(fits func(row []string) bool) bool {
		return !slices.ContainsFunc(rows, func(row []string) bool { return !fits(row) })
	}
	named := foreignExtension(path)
	repeats := len(slices.Compact(slices.Sorted(slices.Values(rows[0])))) < len(rows[0])
	switch {
	case len(rows) > 2 && len(rows[0]) == 1 && len(rows[1]) == 1 && isNumber(rows[0][0]) && rows[2][0] == "IND":
		return formatBimbamCalls
	case named != "" && repeats && slices.ContainsFunc(rows[0][1:], isNumber):
		return named
	case all(func(row []string) bool { return genColumns(row, cut) > 0 }):
		return formatGen
	case repeats && all(isTped):
		return formatTped
	case repeats && all(isPed):
		return formatPed
	case all(isBimbam):
		return formatBimbam
	}
	return formatText
}

func isNumber(field string) bool {
	_, err := strconv.ParseFloat(field, 64)
	return err == nil
}

func isPosition(field string) bool {
	pos, err := strconv.ParseUint(field, 10, 64)
	return err == nil && pos > 2
}

func allAlleles(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool { return !allele.MatchString(field) })
}

// allUpTo reports whether each field is missing or a number from 0 to most.
func allUpTo(most float64, fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		x, err := strconv.ParseFloat(field, 64)
		return field != "NA" && field != "??" && (err != nil || x < 0 || x > most)
	})
}

// isPed tells the second field, a sample's ID, from a genotype in a matrix that lacks its header.
func isPed(row []string) bool {
	return len(row) >= 7 && sexCode.MatchString(row[4]) && allAlleles(row[6:]) && (!allUpTo(2, row[1:2]) || row[2] == "0" && row[3] == "0")
}

func isTped(row []string) bool {
	return len(row) >= 6 && chromosome.MatchString(row[0]) && isNumber(row[2]) && isPosition(row[3]) && allAlleles(row[4:])
}

func isBimbam(row []string) bool {
	return len(row) >= 5 && lettered.MatchString(row[1]) && lettered.MatchString(row[2]) && allUpTo(2, row[3:])
}

// genColumns returns the number of a .gen's columns before its probabilities, or 0 for another row.
func genColumns(row []string, cut bool) int {
	for _, lead := range []int{6, 5} {
		if len(row) >= lead+3 && (cut || (len(row)-lead)%3 == 0) && isPosition(row[lead-3]) && !isNumber(row[lead-4]) &&
			lettered.MatchString(row[lead-2]) && lettered.MatchString(row[lead-1]) && allUpTo(1, row[lead:]) {
			return lead
		}
	}
	return 0
}

// refusal names a format that cannot be read, and says how to get from it to one that can.
func (in input) refusal() error {
	file, first := in.path, ""
	if in.compressed {
		file, first = compressionExtension.ReplaceAllString(file, ""), "decompress it, "
	}
	if in.piped {
		file, first = "FILE", "save it as FILE, "
	}
	prefix := strings.TrimSuffix(file, filepath.Ext(file))
	named := func(extension string) string { return dataset.AsArgument(prefix + extension) }
	file = dataset.AsArgument(file)
	plink := func(flags string) string {
		return fmt.Sprintf("%sconvert it with: plink2 %s --make-pgen --out %s", first, flags, named(""))
	}
	var remedy string
	switch in.format {
	case formatFeather1:
		remedy = "save it as Feather version 2 or Parquet"
	case formatXLS:
		remedy = "save it as .xlsx without a password, or as CSV"
	case formatMarket:
		remedy = "write it out as a table with its row and column names"
	case formatPed:
		remedy = plink("--ped " + file + " --map " + named(".map"))
	case formatTped:
		remedy = plink("--tped " + file + " --tfam " + named(".tfam"))
	case formatGen:
		flags := "--gen " + file + " ref-first --sample " + named(".sample")
		if rows, cut := firstRows(in.head); genColumns(rows[0], cut) == 5 && !chromosome.MatchString(rows[0][0]) {
			flags += " --oxford-single-chr 0"
		}
		remedy = plink(flags)
	case formatBimbam:
		remedy = fmt.Sprintf(`%slist its samples' IDs in samples.txt, and convert it with: `+
			`(echo 'CHR SNP (C)M POS COUNTED ALT' $(cat samples.txt); awk '{gsub(/,/, " "); $1 = "0 " $1 " 0 0"; print}' %s) > %s`, first, file, named(".traw"))
	case formatBimbamCalls:
		remedy = fmt.Sprintf(`%sconvert it with: awk -F '[, ]+' -v fam=%s 'NR == 3 {for (i = 2; i <= NF; i++) print $i, $i, 0, 0, 0, -9 > fam} `+
			`NR > 3 {id = $1; $1 = ""; gsub(/[?N]/, "0"); gsub(/[^ ]/, "& "); print 0, id, 0, 0, $0}' %s > %s && plink2 --tfile %[5]s --make-pgen --out %[5]s`,
			first, named(".tfam"), file, named(".tped"), named(""))
	}
	return fmt.Errorf("%s is %s, which widesel does not read; %s", in.path, in.format, remedy)
}
