package dataset

import (
	"strconv"
	"strings"
)

// A gVCF's ALT of <NON_REF> or <*> stands for the alleles that its record does not name. If the record is a block of
// reference calls, its feature's effect allele also has the block's last position, as in <NON_REF:END=500>.
const blockEnd = ":END="

// ParseUnseenAllele reports whether an allele is such a stand-in. end is 0 unless it is that of a block.
func ParseUnseenAllele(allele string) (end int64, ok bool) {
	if !strings.HasPrefix(allele, "<") {
		return 0, false
	}
	name, last, _ := strings.Cut(strings.Trim(allele, "<>"), blockEnd)
	if name != "NON_REF" && name != "*" && name != "X" { // <X> is samtools' earlier name.
		return 0, false
	}
	end, _ = strconv.ParseInt(last, 10, 64)
	return end, true
}

// BlockAllele returns a stand-in allele, such as <NON_REF>, with the end of its block.
func BlockAllele(allele string, end int64) string {
	return strings.TrimSuffix(allele, ">") + blockEnd + strconv.FormatInt(end, 10) + ">"
}
