// Package model keeps a fit in a form that can be saved as model.json and applied to new samples.
//
// A model is a linear predictor: an intercept, and a coefficient for each covariate, feature and product of
// features, to which an offset may be added. A Cox model also keeps its baseline hazard.
// It knows its terms by name, so the new data may be in another format, with other columns in another order.
// The files are those that the command's lasso and forward write, and that its predict reads.
package model

import (
	"slices"

	"widesel/family"
	"widesel/ingest"
)

// Model is a fit with the names of its terms. It comes from [FromLasso], [FromForward], [FromBag] or [ReadFile].
// It never changes, and outlives the data that it was fitted to.
type Model struct{ file file }

// Trait returns the name of the trait that the model predicts.
func (m *Model) Trait() string { return m.file.Trait }

// Family returns the trait's family.
func (m *Model) Family() family.Family {
	return family.Family(slices.Index(familyNames, m.file.Family))
}

// Features describes each feature that the model uses, alone or in a product, once.
func (m *Model) Features() []ingest.Feature {
	columns, _ := m.file.columns()
	features := make([]ingest.Feature, len(columns))
	for k, c := range columns {
		features[k] = ingest.Feature(c.Feature)
	}
	return features
}
