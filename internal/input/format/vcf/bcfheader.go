package vcf

import (
	"errors"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// bcfHeader has the samples of a BCF, and the names for which its records give numbers.
type bcfHeader struct {
	samples dataset.Samples
	// keys are those of FILTER, INFO and FORMAT, which are numbered together.
	contigs, keys dictionary
}

// dictionary numbers names in the order of their first lines, unless a line gives its own number as IDX.
type dictionary struct {
	names map[int64]string
	seen  map[string]bool
	next  int64
}

func newDictionary() dictionary {
	return dictionary{names: map[int64]string{}, seen: map[string]bool{}}
}

// add takes what lies between the angle brackets of a header line.
func (d *dictionary) add(description string) {
	name := attribute(description, "ID")
	if d.seen[name] {
		return
	}
	number, err := strconv.ParseInt(attribute(description, "IDX"), 10, 32)
	if err != nil {
		number = d.next
	}
	d.names[number], d.seen[name] = name, true
	d.next = max(d.next, number+1)
}

// attribute returns the value of a key in a list such as ID=DS,Description="a, b", or "".
func attribute(list, key string) string {
	start, quoted := 0, false
	for i := 0; i <= len(list); i++ {
		switch {
		case i == len(list) || list[i] == ',' && !quoted:
			if value, ok := strings.CutPrefix(strings.TrimSpace(list[start:i]), key+"="); ok {
				return value
			}
			start = i + 1
		case list[i] == '"':
			quoted = !quoted
		case list[i] == '\\' && quoted && i+1 < len(list):
			i++
		}
	}
	return ""
}

func parseBCFHeader(text string) (h *bcfHeader, err error) {
	h = &bcfHeader{contigs: newDictionary(), keys: newDictionary()}
	h.keys.add("ID=PASS")
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\x00\r\n")
		kind, description, _ := strings.Cut(strings.TrimSuffix(line, ">"), "=<")
		switch {
		case strings.HasPrefix(line, "#CHROM"):
			h.samples, err = parseHeader(line)
			return h, err
		case kind == "##contig":
			h.contigs.add(description)
		case kind == "##FILTER", kind == "##INFO", kind == "##FORMAT":
			h.keys.add(description)
		}
	}
	return nil, errors.New("it has no #CHROM line; copy or download the file again")
}
