package columnar

import (
	"encoding/json"
	"fmt"

	"widesel/internal/input/dataset"
)

// sampleInfo is what the feature-per-row layout knows of its samples, kept as JSON under samplesKey.
type sampleInfo struct {
	Count   int          `json:"count"`
	FID     []string     `json:"fid,omitempty"`
	IID     []string     `json:"iid,omitempty"`
	Columns []textColumn `json:"columns,omitempty"`
}

type textColumn struct {
	Name  string   `json:"name"`
	Cells []string `json:"cells"`
}

// featureInfo is what the sample-per-row layout knows of a column besides its name. A JSON object of
// these, by column name, is kept under featuresKey; so it survives tools that pick or reorder columns.
type featureInfo struct {
	ID           *string `json:"id,omitempty"` // only if it is not the column's name
	Chrom        string  `json:"chrom,omitempty"`
	Pos          int64   `json:"pos,omitempty"`
	EffectAllele string  `json:"effect_allele,omitempty"`
	OtherAllele  string  `json:"other_allele,omitempty"`
}

// isImplicit reports whether a text column is one that a .fam adds to a data set. Only convert writes its SEX.
func (t *Table) isImplicit(name string) bool {
	return name == "PHENO1" || name == dataset.SexName && t.Metadata[versionKey] != ""
}

// sampleInfo returns the zero value if the table has none.
func (t *Table) sampleInfo() (sampleInfo, error) {
	var info sampleInfo
	text, ok := t.Metadata[samplesKey]
	if !ok {
		return info, nil
	}
	if err := json.Unmarshal([]byte(text), &info); err != nil {
		return info, fmt.Errorf(`%s: the metadata's %s is not JSON of the form {"iid": ["a", "b"]}: %w`, t.Path, samplesKey, err)
	}
	if info.Count == 0 {
		info.Count = len(info.IID)
	}
	agree := (info.IID == nil || len(info.IID) == info.Count) && (info.FID == nil || len(info.FID) == len(info.IID) && info.IID != nil)
	for _, column := range info.Columns {
		agree = agree && len(column.Cells) == info.Count
	}
	if !agree || info.Count < 1 || info.Count > dataset.MaxSamples {
		return info, fmt.Errorf("%s: the metadata's %s must give the same number of samples, from 1 to %d, in its count and in each list",
			t.Path, samplesKey, dataset.MaxSamples)
	}
	return info, nil
}

// describe returns the features that the columns with these names hold.
func (t *Table) describe(names []string) (dataset.FeatureList, error) {
	var known map[string]featureInfo
	if text, ok := t.Metadata[featuresKey]; ok {
		if err := json.Unmarshal([]byte(text), &known); err != nil {
			return nil, fmt.Errorf("%s: the metadata's %s is damaged: %w; convert the data again", t.Path, featuresKey, err)
		}
	}
	features := make(dataset.FeatureList, len(names))
	for j, name := range names {
		info := known[name]
		if info.ID != nil {
			name = *info.ID
		}
		features[j] = dataset.Feature{ID: name, Chrom: info.Chrom, Pos: info.Pos, EffectAllele: info.EffectAllele, OtherAllele: info.OtherAllele}
	}
	return features, nil
}
