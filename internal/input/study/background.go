package study

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
)

// Background is the features that stand for the whole genome, whichever are tested. Principal components and the
// relationship matrix of --mixed are made of them.
type Background struct {
	// Set is that of --background, or else the study's own. Name is what a message calls it.
	Set  *dataset.Set
	Name string
	// Rows has the row of Set for each row of DATA, or −1. It is nil if Set is the study's own.
	Rows []int32
	// Columns counts the features of Set before any list. Features are those that --exclude leaves, ascending.
	Columns  int
	Features []int32
	// Listed are those of them that --extract leaves. It is nil unless they are a genome-wide set.
	Listed []int32
}

// IsData reports whether the background comes from DATA itself.
func (b *Background) IsData() bool { return b.Rows == nil }

// Close releases the files of a background that is not DATA. b may be nil.
func (b *Background) Close() {
	if b != nil && !b.IsData() {
		b.Set.Close()
	}
}

// BackgroundFlags names those of the given flags that use the background. It is empty if none does.
func (r Relatives) BackgroundFlags() string {
	var flags []string
	if r.Components > 0 {
		flags = append(flags, "--pcs")
	}
	if r.Mixed {
		flags = append(flags, "--mixed")
	}
	return strings.Join(flags, " and ")
}

// backgroundIsData reports whether features of DATA may be needed although they are not tested.
func (r Relatives) backgroundIsData() bool {
	return r.BackgroundFlags() != "" && len(r.Background) == 0
}

// openBackground reads --background, and finds its columns that are neither ignored nor have a role.
func (l *loader) openBackground(ctx context.Context) error {
	paths := l.opt.Background
	if len(paths) == 0 {
		return nil
	}
	opt := l.read
	opt.SampleFile, opt.FeaturesIn, opt.FeatureColumn, opt.ValueColumn = "", "", "", "" // They describe DATA alone.
	opt.KnownIDs, opt.Dosage = l.Set.Samples.IID, opt.Dosage && source.HasVCF(paths)
	if l.opt.ListsSamples() {
		opt.Keeps = l.lists.Keeps
	}
	set, err := source.Open(ctx, paths, opt)
	if err != nil {
		return fmt.Errorf("--background: %w", err)
	}
	b := &Background{Set: set, Name: strings.Join(paths, ", ") + " (--background)", Rows: slices.Repeat([]int32{-1}, l.Set.Matrix.Samples)}
	l.Background = b
	ignore, err := l.shareIgnored(set)
	if err != nil {
		return err
	}
	taken := roles{names: map[string]bool{}}
	for _, name := range l.opt.named() {
		taken.names[name] = true
	}
	for _, t := range l.tables() {
		for _, name := range t.names {
			taken.names[name] = true
		}
	}
	var kept Kept
	if err := (Selection{Ignore: ignore}).dropNamed(&kept, set, taken, messages{}); err != nil {
		return fmt.Errorf("--background: %w", err)
	}
	b.Features, b.Columns = kept.Features, len(kept.Features)
	return nil
}

// shareIgnored returns the names of --ignore that a background has. DATA need not have those.
func (l *loader) shareIgnored(background *dataset.Set) (own []string, err error) {
	names, err := expandNames(l.opt.Ignore)
	if err != nil || len(names) == 0 {
		return nil, err
	}
	inBackground, inData := dataNames(background), dataNames(l.Set)
	l.lists.Ignore = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		if !dataset.HasName(inBackground, name) {
			return false
		}
		own = append(own, name)
		return !dataset.HasName(inData, name)
	})
	return own, nil
}

// matchBackground finds the samples of DATA in --background, and leaves out those that it lacks.
func (l *loader) matchBackground() error {
	b := l.Background
	if b == nil {
		return nil
	}
	if b.Set.Samples.IID == nil {
		return fmt.Errorf("%s has no sample names, so it cannot be matched with DATA; give it a column of IDs, or name its samples with widesel convert --sample-file", b.Name)
	}
	rows, err := l.pairWithData(b.Name, b.Set.Samples)
	if err != nil {
		return err
	}
	for own, row := range rows {
		if row >= 0 {
			b.Rows[row] = int32(own)
		}
	}
	l.leaveOutAbsent(b.Name, rows)
	return nil
}

// chooseBackground applies the lists of features to the background, once DATA has all its columns.
func (l *loader) chooseBackground() (err error) {
	if l.opt.backgroundIsData() {
		if l.Background, err = l.backgroundOfData(); err != nil {
			return err
		}
	}
	b := l.Background
	if b == nil {
		return nil
	}
	if !b.IsData() {
		if b.Features, err = l.lists.leave(b.Set, b.Features, l.lists.Exclude, false); err != nil {
			return err
		}
	}
	if len(b.Features) == 0 {
		return fmt.Errorf("no features are left in %s: every column is text, ignored, excluded, or a trait or covariate", b.Name)
	}
	if extent := NarrowExtent(b.Set.Features, b.Features); extent != "" {
		l.warnf("the background for %s is %s, which has %s. It then takes up the signal of the features that are tested, and misses ancestry and relatives: "+
			"give genome-wide genotypes with --background DATA", l.opt.BackgroundFlags(), b.Name, extent)
	}
	return l.narrowBackground(b)
}

// backgroundOfData has the features that the study would have without --extract.
func (l *loader) backgroundOfData() (_ *Background, err error) {
	b := &Background{Set: l.Set, Name: l.dataName(), Columns: l.Counts.FeaturesAfterIgnore, Features: l.Features}
	if len(l.opt.Extract) == 0 {
		return b, nil
	}
	var kept Kept
	if err := l.lists.dropNamed(&kept, l.Set, l.roles, messages{}); err != nil {
		return nil, err
	}
	b.Features, err = l.lists.leave(l.Set, kept.Features, l.lists.Exclude, false)
	return b, err
}

// narrowBackground sets Listed, if --extract leaves a genome-wide set of the background.
func (l *loader) narrowBackground(b *Background) (err error) {
	if len(l.opt.Extract) == 0 {
		return nil
	}
	listed := l.Features
	if !b.IsData() {
		if listed, err = l.lists.leave(b.Set, b.Features, l.lists.Extract, true); err != nil {
			return err
		}
	}
	objection := whyNotGenomeWide(b.Set.Features, b.Features, listed)
	if slices.ContainsFunc(l.opt.Extract, IsTopList) {
		objection = "it is a list of top hits from screen"
	}
	if objection != "" {
		l.logf("--extract does not narrow the background for %s: %s", l.opt.BackgroundFlags(), objection)
		return nil
	}
	b.Listed = listed
	return nil
}

// leave returns those of some features that the files list, if keeps is set, or else those that they do not. Entries that
// match nothing are no fault: the lists are for DATA.
func (l Lists) leave(set *dataset.Set, ids []int32, paths []string, keeps bool) ([]int32, error) {
	listings, err := l.listings(filter{paths: paths, mark: listFeatures}, set)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id int32) bool { return isListed(listings, id) != keeps }), nil
}
