package vcf

import (
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
)

// isBlock reports whether a record with this ALT may be a gVCF's block of reference calls.
func isBlock(alt string) bool {
	_, unseen := dataset.ParseUnseenAllele(alt)
	return unseen || alt == "."
}

// infoEnd returns the END in an INFO, or 0.
func infoEnd(info string) int64 {
	for entry := range strings.SplitSeq(info, ";") {
		if value, ok := strings.CutPrefix(entry, "END="); ok {
			end, _ := strconv.ParseInt(value, 10, 64)
			return end
		}
	}
	return 0
}

// withEnd returns the ALT of a site for which isBlock holds, with its end if that lies past its REF.
func withEnd(site variant.Site, end int64) string {
	pos, _ := strconv.ParseInt(site.Pos, 10, 64)
	switch {
	case end < pos+int64(len(site.Ref)):
		return site.Alt
	case site.Alt == ".":
		return dataset.BlockAllele("<*>", end)
	}
	return dataset.BlockAllele(site.Alt, end)
}
