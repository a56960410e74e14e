// Package model defines model.json: all that is needed to apply a fit to new samples.
package model

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"widesel/internal/input/dataset"
)

// Format is the version that Write writes. Read opens it and every earlier one. A field may be added
// without a new version if readers that ignore it still predict correctly.
const Format = 1

// Model is a linear predictor: the intercept plus each value times its beta.
type Model struct {
	Format int    `json:"format"`
	Method string `json:"method"`
	Trait  string `json:"trait"`
	Family string `json:"family"`
	// Samples is the number that the model was fitted to.
	Samples    int         `json:"samples"`
	Intercept  float64     `json:"intercept"`
	Covariates []Covariate `json:"covariates"`
	Features   []Feature   `json:"features"`
	Products   []Product   `json:"products,omitempty"`
	// Levels lists, for each text covariate, all its values among the training samples. It may be absent.
	Levels map[string][]string `json:"levels,omitempty"`
}

// Covariate is a column of numbers or, if Level is set, the indicator of one value of a text column.
type Covariate struct {
	Column string  `json:"column"`
	Level  string  `json:"level,omitempty"`
	Beta   float64 `json:"beta"`
	// Fill is the mean among the training samples.
	Fill float64 `json:"fill"`
}

// Column is a column of DATA, described exactly as the file did.
type Column struct {
	ID           string `json:"id"`
	Chrom        string `json:"chrom,omitempty"`
	Pos          int64  `json:"pos,omitempty"`
	EffectAllele string `json:"effect_allele,omitempty"`
	OtherAllele  string `json:"other_allele,omitempty"`
	// Fill is the mean among the training samples, which stands in for a missing value.
	Fill float64 `json:"fill"`
	// Occurrence is 0 if the ID names this column alone. Otherwise it says which, from 1, of the columns with
	// the same ID, position and alleles this is.
	Occurrence int `json:"occurrence,omitempty"`
}

// Feature returns the description of the column.
func (c Column) Feature() dataset.Feature {
	return dataset.Feature{ID: c.ID, Chrom: c.Chrom, Pos: c.Pos, EffectAllele: c.EffectAllele, OtherAllele: c.OtherAllele}
}

// Feature is a column with the effect of one unit, or of one copy of the effect allele.
type Feature struct {
	Column
	Beta float64 `json:"beta"`
	// Unpenalised marks a feature that was in the model by its penalty factor of 0, not by selection.
	Unpenalised bool `json:"unpenalised,omitempty"`
}

// Product is the product of two factors, or the square of one.
type Product struct {
	Factors [2]Factor `json:"factors"`
	Beta    float64   `json:"beta"`
}

// Factor is a column, filled, less its centre.
type Factor struct {
	Column
	Centre float64 `json:"centre"`
}

// Columns returns the column of each feature and each factor.
func (m *Model) Columns() (columns []Column) {
	for _, f := range m.Features {
		columns = append(columns, f.Column)
	}
	for _, p := range m.Products {
		columns = append(columns, p.Factors[0].Column, p.Factors[1].Column)
	}
	return columns
}

// Write writes the model in the current format.
func (m Model) Write(w io.Writer) error {
	m.Format = Format
	m.Covariates, m.Features = append([]Covariate{}, m.Covariates...), append([]Feature{}, m.Features...) // never null
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(m)
}

// Read opens a model file.
func Read(path string) (*Model, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m Model
	switch err := json.Unmarshal(text, &m); {
	case m.Format > Format:
		return nil, fmt.Errorf("%s has model format %d, and this widesel reads up to %d: upgrade widesel", path, m.Format, Format)
	case err != nil:
		return nil, fmt.Errorf("%s is not a whole model.json: %w", path, err)
	case m.Format < 1 || m.Features == nil:
		return nil, fmt.Errorf("%s has no \"format\" or no \"features\": name a PREFIX.TRAIT.model.json that widesel wrote", path)
	}
	return &m, nil
}
