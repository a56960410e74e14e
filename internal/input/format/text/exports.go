package text

import (
	"context"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// The columns that PLINK's exports start with: a .raw has samples in rows, and a .traw variants.
var (
	rawHeader  = []string{"FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"}
	trawHeader = []string{"CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT"}
)

// The places of those columns that are read.
const (
	rawFID, rawIID, rawSex, rawPhenotype = 0, 1, 4, 5

	trawChrom, trawID, trawPos, trawCounted, trawOther = 0, 1, 3, 4, 5
)

// startsWith reports whether the table's first columns have these names, in any case. R's read.table
// turns brackets into full stops, and puts an X before them.
func (t *table) startsWith(header []string) bool {
	return len(t.names) >= len(header) && slices.EqualFunc(t.names[:len(header)], header, func(name, want string) bool {
		return dataset.AlikeNames(name, want) || want == "(C)M" && name == "X.C.M"
	})
}

// readRaw reads a .raw. Like a .fam it gives PHENO1 and SEX, and no parents.
func readRaw(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	if len(t.names) == len(rawHeader) {
		return nil, t.errorAt(t.header, "expected a column for each variant after PHENOTYPE; export it again with plink2 --export A")
	}
	ids := dataset.IDs{FID: rawFID, IID: rawIID}
	for j := rawIID + 1; j < len(rawHeader); j++ {
		ids.Unused = append(ids.Unused, j)
	}
	t.skip(rawVariants{featureNames(t.names)}, opt)
	s, err := readStripes(ctx, t, ids, opt.Threads)
	if err != nil {
		return nil, err
	}
	set, err := s.set(ctx, ids, opt.Job)
	if err != nil {
		return nil, err
	}
	phenotypes := s.words(rawPhenotype)
	for i, cell := range phenotypes {
		if phenotypes[i], err = t.withPoint(s.lines[i], rawPhenotype, cell); err != nil {
			return nil, err
		}
	}
	set.Features = rawVariants{set.Features}
	set.Text = append(set.Text, dataset.TextColumn{Name: "PHENO1", Cells: phenotypes, Source: t.path, Implicit: true})
	set.Text = dataset.AppendSex(set.Text, s.words(rawSex), t.path)
	return set, nil
}

// rawVariants reads the names of a .raw's columns: ID_COUNTED, or ID_COUNTED(/OTHER) with include-alt.
// The column ID_HET of --export AD counts no allele, so it keeps its name.
type rawVariants struct{ columns dataset.Features }

func (v rawVariants) Len() int { return v.columns.Len() }

func (v rawVariants) At(j int) dataset.Feature {
	whole := v.columns.At(j)
	name, other := whole.ID, ""
	if at := strings.LastIndex(name, "(/"); at >= 0 && strings.HasSuffix(name, ")") {
		name, other = name[:at], name[at+len("(/"):len(name)-1]
	}
	at := strings.LastIndexByte(name, '_')
	if at <= 0 || name[at+1:] == "HET" {
		return whole
	}
	return dataset.Feature{ID: name[:at], EffectAllele: name[at+1:], OtherAllele: other}
}

// readTraw reads a .traw.
func readTraw(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	var samples sampleHeader
	for j := len(trawHeader); j < len(t.names); j++ {
		samples.columns, samples.ids = append(samples.columns, j), append(samples.ids, dataset.CleanID(t.names[j]))
	}
	set, err := readRows(ctx, t, samples, opt, func(l line, cells []string) (dataset.Feature, error) {
		pos, err := t.position(l, trawPos, cells[trawPos])
		f := dataset.Feature{
			ID: own(cells[trawID]), Chrom: own(cells[trawChrom]), Pos: pos,
			EffectAllele: own(cells[trawCounted]), OtherAllele: own(cells[trawOther]),
		}
		return f, err
	})
	if err != nil {
		return nil, err
	}
	set.Samples = splitNames(set.Samples)
	return set, nil
}

// splitNames parts names of the form FID_IID, so that a file of IIDs alone matches them. It leaves them all
// joined if one could be parted in several places, unless its FID is 0 or equals its IID.
func splitNames(joined dataset.Samples) dataset.Samples {
	var parted dataset.Samples
	for _, name := range joined.IID {
		fid, iid, found := strings.Cut(name, "_")
		switch half := len(name) / 2; {
		case !found:
			return joined
		case name[half] == '_' && name[:half] == name[half+1:]:
			fid, iid = name[:half], name[half+1:]
		case fid != "0" && strings.Contains(iid, "_"):
			return joined
		}
		parted.FID, parted.IID = append(parted.FID, fid), append(parted.IID, iid)
	}
	return parted
}
