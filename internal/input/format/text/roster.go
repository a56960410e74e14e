package text

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// roster holds the IDs of some samples, and finds them in a header.
type roster struct {
	known map[string]bool
	// mended gives the ID for a name that R's read.table makes of it, or "" if two IDs would get that name.
	mended map[string]string
	// numbers counts the IDs that are whole numbers, which row numbers and the names of features may spell by accident.
	numbers int
}

func newRoster(known map[string]bool) roster {
	r := roster{known: known, mended: map[string]string{}}
	for id := range known {
		if isWhole(id) {
			r.numbers++
			continue
		}
		for _, name := range []string{dotted(id), rName(id)} {
			if other, taken := r.mended[name]; taken && other != id {
				r.mended[name] = ""
			} else if name != id {
				r.mended[name] = id
			}
		}
	}
	return r
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func isWhole(id string) bool { return id != "" && strings.Trim(id, "0123456789") == "" }

// dotted turns what R does not allow in a name into full stops.
func dotted(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '.'
	}, name)
}

// rName returns the name that R gives to a column.
func rName(name string) string {
	if name != "" && (isDigit(name[0]) || name[0] == '_') {
		name = "X" + name
	}
	return dotted(name)
}

func mayBeFromR(name string) bool { return strings.HasPrefix(name, "X") || strings.Contains(name, ".") }

// isFairShare reports whether so many of some columns are known samples that it is no accident.
func isFairShare(found, columns, known int) bool { return found >= 2 && 4*found >= min(columns, known) }

// find returns the ID that a name stands for, or "". Either of the two may have been through R.
func (r roster) find(name string) string {
	switch {
	case r.known[name]:
		return name
	case r.mended[name] != "":
		return r.mended[name]
	case !isWhole(name) && r.known[rName(name)]:
		return rName(name)
	}
	return ""
}

// unpadded takes the leading zeros from the number in a name such as S007, if that makes it a known ID.
func (r roster) unpadded(stem string) string {
	if number := strings.TrimLeft(stem, "0"); isWhole(number) && !r.known[stem] && r.known[number] {
		return number
	}
	return stem
}

// affix is what the names of some columns have before and after a sample's ID.
type affix struct{ prefix, suffix string }

// stem returns a name without the affix, or "" if it has none.
func (a affix) stem(name string) string {
	if len(name) <= a.size() || !strings.HasPrefix(name, a.prefix) || !strings.HasSuffix(name, a.suffix) {
		return ""
	}
	return name[len(a.prefix) : len(name)-len(a.suffix)]
}

func (a affix) size() int { return len(a.prefix) + len(a.suffix) }

// series is the columns whose names share an affix, as "LFQ intensity S1" and "LFQ intensity S2" do. The plain series has none.
type series struct {
	affix
	columns []int
	// found counts the columns that spell a known ID, and example is one of them.
	found, example int
	// numbered says that those IDs are whole numbers.
	numbered bool
}

func (s series) isPlain() bool { return s.size() == 0 }

// series returns those that spell a fair share of the IDs. It looks for whole numbers only if no other ID is spelt.
// An empty name is passed over.
func (r roster) series(names []string) []series {
	for _, numbered := range []bool{false, true} {
		listed := len(r.known) - r.numbers
		if numbered {
			listed = r.numbers
		}
		if listed == 0 {
			continue
		}
		isID := func(stem string) bool {
			return stem != "" && isWhole(stem) == numbered && r.find(r.unpadded(stem)) != ""
		}
		all := slices.DeleteFunc(sortColumns(names, commonAffixes(names, isID), isID), func(s series) bool {
			return !isFairShare(s.found, len(s.columns), listed) || 16*s.found < min(len(names), listed)
		})
		for k := range all {
			all[k].numbered = numbered
		}
		if len(all) > 0 {
			return all
		}
	}
	return nil
}

// probes returns at most a few hundred names from all over a header. The stride is prime, so that it meets each of
// several series that alternate.
func probes(names []string) []string {
	const most, stride = 512, 1_000_003
	if len(names) <= most {
		return names
	}
	some := make([]string, most)
	for k := range some {
		some[k] = names[k*stride%len(names)]
	}
	return some
}

// cuts returns the places at which an ID may start or end in a name: not within a number, nor within a word.
func cuts(name string) []int {
	const longest = 256
	if len(name) > longest {
		return nil
	}
	places, last := []int{0}, ' '
	for at, r := range name {
		inNumber := unicode.IsDigit(last) && unicode.IsDigit(r)
		inWord := unicode.IsLetter(last) && unicode.IsLetter(r) && (unicode.IsUpper(last) || unicode.IsLower(r))
		if at > 0 && !inNumber && !inWord {
			places = append(places, at)
		}
		last = r
	}
	return append(places, len(name))
}

// commonAffixes returns those that often surround an ID, the commonest first.
func commonAffixes(names []string, isID func(stem string) bool) []affix {
	const most = 64
	counts, top := map[affix]int{}, 0
	for _, name := range probes(names) {
		if isID(name) {
			continue
		}
		places := cuts(name)
		for k, start := range places {
			for _, end := range places[k+1:] {
				if a := (affix{name[:start], name[end:]}); isID(name[start:end]) {
					counts[a]++
					top = max(top, counts[a])
				}
			}
		}
	}
	maps.DeleteFunc(counts, func(_ affix, count int) bool { return count < 2 || 4*count < top })
	common := slices.SortedFunc(maps.Keys(counts), func(a, b affix) int {
		return cmp.Or(counts[b]-counts[a], a.size()-b.size(), cmp.Compare(a.prefix, b.prefix), cmp.Compare(a.suffix, b.suffix))
	})
	return common[:min(len(common), most)]
}

// sortColumns puts each column in the first series in which it spells an ID, or else in the one with the longest affix
// that it has. The plain series comes first.
func sortColumns(names []string, affixes []affix, isID func(stem string) bool) []series {
	all := make([]series, 1+len(affixes))
	for k, a := range affixes {
		all[1+k].affix = a
	}
	for j, name := range names {
		best := 0
		for k, s := range all {
			stem := s.stem(name)
			if isID(stem) {
				if best = k; s.found == 0 {
					all[k].example = j
				}
				all[k].found++
				break
			}
			if stem != "" && s.size() > all[best].size() {
				best = k
			}
		}
		if name != "" {
			all[best].columns = append(all[best].columns, j)
		}
	}
	return all
}
