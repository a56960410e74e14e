package study

import (
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
)

// Lists is a Selection whose files may have been read already.
type Lists struct {
	Selection
	read map[string][][]string // by path
}

// lines returns the fields of each line of a list.
func (l Lists) lines(path string) ([][]string, error) {
	if lines, ok := l.read[path]; ok {
		return lines, nil
	}
	return text.ReadList(path)
}

// Prepare reads the lists ahead of DATA, once, since one may be a pipe. It tells the readers, through opt,
// which features they can pass over. roles names the columns that are needed whatever the lists say.
func (sel Selection) Prepare(opt *dataset.Options, roles []string) (Lists, error) {
	return sel.prepare(opt, roles, false)
}

// prepare is Prepare. With unextracted, the features that --extract leaves out are needed too.
func (sel Selection) prepare(opt *dataset.Options, roles []string, unextracted bool) (Lists, error) {
	lists := Lists{sel, map[string][][]string{}}
	flags := []string{"--keep", "--remove", "--extract", "--exclude"}
	for k, paths := range [][]string{sel.Keep, sel.Remove, sel.Extract, sel.Exclude} {
		for _, path := range paths {
			if err := lists.readFile(path, *opt); err != nil {
				return lists, fmt.Errorf("%s: %w", flags[k], err)
			}
		}
	}
	ignore, err := expandNames(sel.Ignore)
	if err != nil {
		return lists, err
	}
	n := &needs{roles: map[string]bool{roleKey(famTrait): true}, refused: map[string]bool{}}
	for _, name := range roles {
		if name != "" {
			n.roles[roleKey(name)] = true
		}
	}
	opt.Ignore = slices.DeleteFunc(ignore, n.hasRole)
	for _, name := range opt.Ignore {
		n.refused[name] = true
	}
	for _, path := range sel.Exclude {
		n.exclude(lists.read[path])
	}
	for _, path := range sel.Extract {
		n.extract(lists.read[path])
	}
	if extracted := n.extracted; opt.KnownFeature == nil && extracted != nil {
		opt.KnownFeature = func(name string) bool { return extracted[name] }
	}
	if unextracted {
		n.extracted = nil
	}
	if n.extracted != nil || len(n.refused) > 0 {
		opt.Needed = n.has
	}
	return lists, nil
}

func (l Lists) readFile(path string, opt dataset.Options) (err error) {
	if _, done := l.read[path]; done {
		return nil
	}
	l.read[path], err = text.ReadListWith(path, opt)
	if err == nil && path == text.Stdin && l.read[path] == nil {
		return fmt.Errorf("standard input is empty; only one input can be %s", text.Stdin)
	}
	return err
}

// needs knows a feature that a selection will not leave, by its own name alone. When in doubt it is needed.
type needs struct {
	roles     map[string]bool // by roleKey
	refused   map[string]bool
	extracted map[string]bool // nil if all are
	longNames bool            // whether any of those may be an ID with its place and alleles
}

func roleKey(name string) string { return strings.ToLower(strings.TrimPrefix(name, "#")) }

func (n *needs) hasRole(name string) bool { return n.roles[roleKey(name)] }

// exclude passes over the names on a line of several, which count only if the whole line names nothing.
func (n *needs) exclude(lines [][]string) {
	for _, fields := range lines {
		for _, name := range spellings(fields) {
			n.refused[name] = true
		}
	}
}

func (n *needs) extract(lines [][]string) {
	if n.extracted == nil {
		n.extracted = make(map[string]bool, len(lines))
	}
	for _, fields := range lines {
		for _, name := range slices.Concat(fields, spellings(fields)) {
			n.extracted[name] = true
			n.longNames = n.longNames || strings.ContainsAny(name, ":#")
			if at := strings.LastIndexByte(name, '#'); at > 0 {
				n.extracted[name[:at]] = true
			}
		}
	}
}

func (n *needs) has(f dataset.Feature) bool {
	listed := n.extracted == nil || n.extracted[f.ID] || n.longNames && n.extracted[f.LongID()]
	return listed && !n.refused[f.ID] || n.hasRole(f.ID)
}
