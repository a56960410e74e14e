package results

import (
	"encoding/json"
	"math"
)

// SavedRecord is all of a TraitRecord, in a form that a unit of saved work can hold.
type SavedRecord struct {
	JSON        []byte
	Selected    int
	Noise       float64
	Lead, Genes string
}

// Save returns the record as it stands.
func (t *TraitRecord) Save() (SavedRecord, error) {
	text, err := json.Marshal(t)
	return SavedRecord{text, t.headline.selected, t.headline.noise, t.headline.lead, t.headline.genes}, err
}

// Restore returns a record that gives the same run.json and overview as the one that was saved.
func (s SavedRecord) Restore() (t TraitRecord, err error) {
	t.headline = headline{verdict{selected: s.Selected, noise: s.Noise}, s.Lead, s.Genes}
	err = json.Unmarshal(s.JSON, &t)
	return t, err
}

// EndedForMemory reports whether the trait's path or sequence was cut short by the budget.
func (t *TraitRecord) EndedForMemory() bool {
	return t.Path != nil && t.Path.End == "memory" || t.Sequence != nil && t.Sequence.End == "memory"
}

func (e *estimate) UnmarshalJSON(text []byte) error {
	*e = estimate(math.NaN()) // which null leaves
	return json.Unmarshal(text, (*float64)(e))
}
