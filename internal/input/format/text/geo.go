package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// readGEO starts at the file's first line.
func (t *table) readGEO(l line) error {
	t.format, t.annotations = formatGEO, 1
	var notes []string
	for bare(l.text) != geoBegin {
		if text := strings.TrimPrefix(l.text, `"`); strings.HasPrefix(text, "!Sample_title") || strings.HasPrefix(text, "!Sample_characteristics") {
			notes = append(notes, own(l.text))
		}
		next, ok, err := t.next()
		if err != nil {
			return err
		}
		if l = next; !ok {
			return fmt.Errorf("%s starts as %s but has no line %s; download the series matrix again", t.path, t.format, geoBegin)
		}
	}
	if err := t.takeHeader(); err != nil {
		return err
	}
	var found []characteristic
	for _, note := range notes {
		if cells, err := t.row(nil, line{text: note}); err != nil {
			continue
		} else if cells[0] == "!Sample_title" {
			t.addTrait("title", cells[1:])
		} else {
			found = append(found, characteristics(cells[0], cells[1:])...)
		}
	}
	t.addCharacteristics(found)
	return nil
}

// characteristic is a cell such as "age: 54". The names may differ along one line.
type characteristic struct {
	name, value string
	channel     string // ch1, or ch2 on a two-colour array
	sample      int
}

func characteristics(label string, cells []string) (found []characteristic) {
	channel := label[strings.LastIndexByte(label, '_')+1:]
	for i, cell := range cells {
		name, value, ok := strings.Cut(cell, ":")
		if name = strings.TrimSpace(name); ok && name != "" {
			found = append(found, characteristic{name, strings.TrimSpace(value), channel, i})
		}
	}
	return found
}

// addCharacteristics makes a column of each name. If a sample has a name in both channels, the second channel's column is
// name_ch2. If it has one twice in a channel, the second is name_2.
func (t *table) addCharacteristics(found []characteristic) {
	type cell struct {
		name   string
		sample int
	}
	channels, inBoth := map[cell]string{}, map[string]bool{}
	for _, c := range found {
		if channel, ok := channels[cell{c.name, c.sample}]; ok && c.value != "" && channel != c.channel {
			inBoth[c.name] = true
		} else if c.value != "" {
			channels[cell{c.name, c.sample}] = c.channel
		}
	}
	counts := map[cell]int{}
	for _, c := range found {
		name := c.name
		if inBoth[name] && c.channel != "ch1" {
			name += "_" + c.channel
		}
		if key := (cell{name, c.sample}); c.value != "" {
			if counts[key]++; counts[key] > 1 {
				name += "_" + strconv.Itoa(counts[key])
			}
		}
		k := slices.IndexFunc(t.traits, func(c dataset.TextColumn) bool { return c.Name == name })
		if k < 0 && len(t.traits) < maxGEOTraits {
			k = len(t.traits)
			if t.addTrait(name, make([]string, len(t.names)-1)); name != c.name {
				t.seconds = append(t.seconds, [2]string{c.name, name})
			}
		}
		if k >= 0 && t.traits[k].Cells[c.sample] == "" {
			t.traits[k].Cells[c.sample] = c.value
		}
	}
}

// maxGEOTraits bounds the columns that free text with colons in it can give rise to.
const maxGEOTraits = 1000

// warnOfChannels says which is meant, where the user names a characteristic that the samples have twice.
func (t *table) warnOfChannels(opt dataset.Options) {
	for _, names := range t.seconds {
		if first, second := names[0], names[1]; dataset.HasName(opt.NotIDs, first) && !dataset.HasName(opt.NotIDs, second) {
			opt.Warnf("%s gives %q more than once for a sample, and the first is used; the other is named %q", t.path, first, second)
		}
	}
}
