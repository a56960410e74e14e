package source

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/format/columnar"
	"widesel/internal/input/format/text"
)

// partFile is a Parquet file within a folder, with the columns that the folders between them name.
type partFile struct {
	path string
	keys []columnar.Key
}

// listParts finds the Parquet files in and below a folder, ordered by name with numbers by their value.
// It passes over other files, and over names that start with . or _, as Spark's _SUCCESS does.
func listParts(folder string, keys []columnar.Key) ([]partFile, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return cmp.Compare(padNumbers(a.Name()), padNumbers(b.Name())) })
	var parts []partFile
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(folder, entry.Name())
		switch {
		case name == "_temporary":
			return nil, fmt.Errorf("%s holds _temporary, so the job that writes it has not finished; wait for it, or run it again", folder)
		case name == "_delta_log":
			return nil, fmt.Errorf("%s is a Delta table, whose files may hold deleted rows; export it as plain Parquet", folder)
		case name[0] == '.', name[0] == '_' && !strings.Contains(name, "="):
			continue
		}
		found, err := partsAt(path, keys)
		if err != nil {
			return nil, err
		}
		parts = append(parts, found...)
	}
	return parts, nil
}

// partsAt returns the parts that one entry of a folder is or holds.
func partsAt(path string, keys []columnar.Key) ([]partFile, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		if name, value, found := strings.Cut(filepath.Base(path), "="); found {
			keys = append(slices.Clip(keys), columnar.Key{Name: unescape(name), Value: keyValue(value)})
		}
		return listParts(path, keys)
	case !info.Mode().IsRegular():
		return nil, nil
	}
	head, compressed, err := text.Head(path, 64)
	// A file that is only named as Parquet is a damaged part, and must not be passed over.
	if err != nil || extensionFormat(path) != formatParquet && (compressed || recognise(head, "") != formatParquet) {
		return nil, err
	}
	return []partFile{{path, keys}}, nil
}

// keyValue reads what follows = in a folder's name. A null is empty.
func keyValue(text string) string {
	if text == "__HIVE_DEFAULT_PARTITION__" || text == "NULL" {
		return ""
	}
	return unescape(text)
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

var digits = regexp.MustCompile(`[0-9]+`)

// padNumbers gives a name a form in which part-2 sorts before part-10.
func padNumbers(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}
