package model

import (
	"encoding/json"
	"io"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/input/dataset"
	"widesel/internal/input/match"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
)

// format is the latest version of model.json. ReadFile opens it and every earlier one. A field may be added
// without a new version if readers that ignore it still predict correctly.
const format = 2

// familyNames are the families as model.json spells them, in the order of their values.
var familyNames = glm.FamilyNames()

// file is model.json. The linear predictor is the intercept plus each value times its beta.
type file struct {
	Format int    `json:"format"`
	Method string `json:"method"`
	Trait  string `json:"trait"`
	Family string `json:"family"`
	// Samples is the number that the model was fitted to.
	Samples    int         `json:"samples"`
	Intercept  float64     `json:"intercept"`
	Covariates []covariate `json:"covariates"`
	Features   []feature   `json:"features"`
	Products   []product   `json:"products,omitempty"`
	// Levels lists, for each text covariate, all its values among the training samples. It may be absent, but for
	// the strata and the columns whose levels are features.
	Levels map[string][]string `json:"levels,omitempty"`

	// Offset names the column that is added to the linear predictor, and Strata that which chooses the baseline.
	Offset string `json:"offset,omitempty"`
	Strata string `json:"strata,omitempty"`
	// These say how the trait was read and fitted, so that predictions can be judged in the same way.
	Transform string `json:"transform,omitempty"`
	Event     string `json:"event,omitempty"`
	Case      string `json:"case,omitempty"`
	Weights   string `json:"weights,omitempty"`
	Entry     string `json:"entry,omitempty"`
	Ties      string `json:"ties,omitempty"`
	// Baselines has one for each stratum of a Cox model. The first release wrote none.
	Baselines []baseline `json:"baselines,omitempty"`
	// Path changes no prediction, so it needs no later format.
	Path *wholePath `json:"path,omitempty"`
}

// leastFormat returns the earliest format whose readers predict rightly from the model.
func (f *file) leastFormat() int {
	if f.Offset != "" || f.Strata != "" || f.categorical() != nil {
		return 2
	}
	return 1
}

// covariate is a column of numbers or, if Level is set, the indicator of one value of a text column.
type covariate struct {
	Column string  `json:"column"`
	Level  string  `json:"level,omitempty"`
	Beta   float64 `json:"beta"`
	// Fill is the mean among the training samples.
	Fill float64 `json:"fill"`
	// IsSex is as in study.Need.
	IsSex bool `json:"is_sex,omitempty"`
}

// column is a column of DATA, described exactly as the file did.
type column struct {
	ID           string `json:"id"`
	Chrom        string `json:"chrom,omitempty"`
	Pos          int64  `json:"pos,omitempty"`
	EffectAllele string `json:"effect_allele,omitempty"`
	OtherAllele  string `json:"other_allele,omitempty"`
	// Fill is the mean among the training samples, which stands in for a missing value.
	Fill float64 `json:"fill"`
	// Occurrence and MalesOnly are as in match.Column.
	Occurrence int  `json:"occurrence,omitempty"`
	MalesOnly  bool `json:"males_only,omitempty"`
	indicator
}

// indicator is set for a feature that is 1 where a column of DATA has a level, and 0 where it has another.
type indicator struct {
	Column string `json:"column,omitempty"`
	Level  string `json:"level,omitempty"`
	// Counted is the allele that the level counts, if the column is a variant.
	Counted string `json:"counted_allele,omitempty"`
}

// feature is a column with the effect of one unit, or of one copy of the effect allele.
type feature struct {
	column
	Beta float64 `json:"beta"`
	// Unpenalised marks a feature that was in the model by its penalty factor of 0, not by selection.
	Unpenalised bool `json:"unpenalised,omitempty"`
}

// product is the product of two factors, or the square of one.
type product struct {
	Factors [2]factor `json:"factors"`
	Beta    float64   `json:"beta"`
}

// factor is a column, filled, less its centre.
type factor struct {
	column
	Centre float64 `json:"centre"`
}

// used returns the column of each feature and factor.
func (f *file) used() (columns []column) {
	for _, term := range f.Features {
		columns = append(columns, term.column)
	}
	for _, term := range f.Products {
		columns = append(columns, term.Factors[0].column, term.Factors[1].column)
	}
	return columns
}

// columns returns the columns of the features and factors, each once, and the place of each in that list.
func (f *file) columns() (list []match.Column, places map[column]int) {
	places = map[column]int{}
	for _, c := range f.used() {
		if _, seen := places[c]; seen {
			continue
		}
		places[c] = len(list)
		described := dataset.Feature{ID: c.ID, Chrom: c.Chrom, Pos: c.Pos, EffectAllele: c.EffectAllele, OtherAllele: c.OtherAllele}
		list = append(list, match.Column{Feature: described, Occurrence: c.Occurrence, MalesOnly: c.MalesOnly, Mean: c.Fill})
	}
	return list, places
}

// categorical returns the columns of DATA whose levels are features, each once.
func (f *file) categorical() (list []study.Categories) {
	for _, c := range f.used() {
		if c.Column != "" && !slices.ContainsFunc(list, func(seen study.Categories) bool { return seen.Column == c.Column }) {
			list = append(list, study.Categories{Column: c.Column, Levels: f.Levels[c.Column], Allele: c.Counted})
		}
	}
	return list
}

// Write writes the model as JSON.
func (m *Model) Write(w io.Writer) error {
	f := m.file
	f.Covariates = append([]covariate{}, f.Covariates...) // An empty list is never null.
	f.Features = append([]feature{}, f.Features...)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(f)
}

// WriteFile saves the model at path, creating its folder if need be. The file appears whole or not at all.
func (m *Model) WriteFile(path string) error { return atomicfile.Write(path, m.Write) }
