package results

import (
	"widesel/internal/engine/setup"
	"widesel/internal/output/words"
)

// MixedRecord is a mixed model's part of run.json. A figure that was not estimated is left out.
type MixedRecord struct {
	Heritability     float64  `json:"heritability"`
	NullHeritability *float64 `json:"null_heritability,omitempty"`
	SE               *float64 `json:"se,omitempty"`
}

// NewMixedRecord describes a model.
func NewMixedRecord(m *setup.Mixed) *MixedRecord {
	finite := func(x float64) *float64 {
		if !isFinite(x) {
			return nil
		}
		return &x
	}
	return &MixedRecord{m.H, finite(m.Empty.H), finite(m.Empty.SE)}
}

// sentence is for the summary and the report.
func (m *MixedRecord) sentence() string {
	text := words.Sprintf("A mixed model allows for relatives, with a heritability of %.2f", m.Heritability)
	switch {
	case m.NullHeritability == nil:
		return text + ", as given."
	case *m.NullHeritability != m.Heritability:
		text += words.Sprintf(" beside the strongest features, and %.2f without them", *m.NullHeritability)
	}
	if m.SE != nil {
		text += words.Sprintf(" (standard error %.2g)", *m.SE)
	}
	return text + "."
}
