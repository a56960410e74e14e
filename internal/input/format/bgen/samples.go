package bgen

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strconv"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/variant"
)

var errNames = errors.New("its block of sample names is corrupt; copy or download it again")

// parseNames reads the block of n sample names.
func parseNames(c variant.Cursor, n int) ([]string, error) {
	c.Uint(4) // the block's size, which some writers miscount
	if c.Uint(4) != int64(n) || len(c.Rest) < 2*n {
		return nil, errNames
	}
	var own variant.Names
	names := make([]string, n)
	for i := range names {
		names[i] = own.Own(dataset.CleanID(c.Text(2)))
	}
	if c.Short {
		return nil, errNames
	}
	return names, nil
}

// naming is one source of a file's sample names.
type naming struct {
	source string
	dataset.Samples
	sex []string // nil unless a .sample has that column
}

// nameSamples returns the names for the file at path.
//
// An Oxford .sample that is given comes first, then the file's own names, then any other list that is given, and then
// the .sample beside it. Placeholders come last. Two sources with the same names in different orders are an error.
func (h *header) nameSamples(path string, opt dataset.Options) (naming, error) {
	given := opt.SampleFile
	named, isOxford, err := readNames(given, opt)
	if err != nil {
		return naming{}, err
	}
	inside := naming{source: "the names inside it", Samples: dataset.Samples{IID: h.names}}
	hasOwn := h.names != nil && !arePlaceholders(h.names)
	beside, err := readBeside(path, opt)
	if err != nil && !hasOwn && given == "" {
		return naming{}, err
	}
	var sources []naming
	switch {
	case !hasOwn:
		sources = []naming{named, beside, inside}
	case isOxford:
		sources = []naming{named, inside, beside}
	default:
		sources = []naming{inside, named, beside}
	}
	sources = slices.DeleteFunc(sources, func(n naming) bool { return n.IID == nil })
	if len(sources) == 0 {
		return naming{}, nil
	}
	chosen := sources[0]
	if count := len(chosen.IID); count != h.samples {
		return naming{}, fmt.Errorf("%s names %d samples, but %s has %d: it is truncated or belongs to another file", chosen.source, count, path, h.samples)
	}
	for _, other := range sources[1:] {
		if i := firstMoved(chosen.Samples, other.Samples); i >= 0 {
			return naming{}, fmt.Errorf("%s: %s and %s have the same samples in different orders (sample %d is %q and %q); "+
				"leave out --sample-file if each BGEN has its own names, or remove the file that is wrong",
				path, chosen.source, other.source, i+1, chosen.Label(i), other.Label(i))
		}
	}
	for _, other := range sources[1:] {
		if chosen.sex == nil && len(other.IID) == h.samples && dataset.Pair(chosen.Samples, other.Samples).Matched == h.samples {
			chosen.sex = other.sex
		}
	}
	return chosen, nil
}

func readNames(path string, opt dataset.Options) (_ naming, isOxford bool, err error) {
	if path == "" {
		return naming{}, false, nil
	}
	rows, err := text.ReadListWith(path, opt)
	if err != nil {
		return naming{}, false, err
	}
	samples, err := text.SampleNames(path, rows)
	return naming{path, samples, text.OxfordColumn(rows, "sex")}, text.IsOxford(rows), err
}

// readBeside reads the .sample beside a BGEN, if there is one.
func readBeside(path string, opt dataset.Options) (naming, error) {
	source := samplePath(path)
	if _, err := os.Stat(source); errors.Is(err, fs.ErrNotExist) {
		return naming{}, nil
	}
	rows, err := text.ReadListWith(source, opt)
	if err != nil {
		return naming{}, err
	}
	if !text.IsOxford(rows) {
		return naming{}, fmt.Errorf("%s is not an Oxford .sample file: expected the line ID_1 ID_2 missing, then 0 0 0, then the samples", source)
	}
	samples, err := text.OxfordSamples(source, rows)
	if err != nil {
		return naming{}, err
	}
	if samples.IID == nil {
		samples.IID = []string{}
	}
	return naming{source, samples, text.OxfordColumn(rows, "sex")}, nil
}

// placeholder matches the names that writers make up, such as (anonymous_sample_1).
var placeholder = regexp.MustCompile(`^(?:\(anonymous_sample_|sample_)(\d+)\)?$`)

// arePlaceholders reports whether the names only count the samples.
func arePlaceholders(names []string) bool {
	first := 0
	for i, name := range names {
		parts := placeholder.FindStringSubmatch(name)
		if parts == nil {
			return false
		}
		number, _ := strconv.Atoi(parts[1])
		if i == 0 {
			first = number
		}
		if first > 1 || number != first+i {
			return false
		}
	}
	return true
}

// firstMoved returns the first place where two lists of the same samples differ. It is -1 if there is none, or if
// they name different samples.
func firstMoved(a, b dataset.Samples) int {
	if len(a.IID) != len(b.IID) || slices.Equal(a.IID, b.IID) {
		return -1
	}
	pairing := dataset.Pair(a, b)
	if pairing.Matched < len(a.IID) {
		return -1
	}
	for i, row := range pairing.Rows {
		if int(row) != i {
			return i
		}
	}
	return -1
}
