package results

import (
	"encoding/json"
	"io"
	"time"

	"widesel/internal/input/study"
)

// Record is run.json.
type Record struct {
	Format     int               `json:"format"`
	Version    string            `json:"version"`
	Command    []string          `json:"command"`
	Settings   map[string]string `json:"settings"`
	Started    time.Time         `json:"started"`
	Threads    int               `json:"threads"`
	Memory     int64             `json:"memory_bytes,omitempty"`
	Streamed   bool              `json:"streamed"`
	UnitsUsed  int               `json:"units_used"`
	SIMD       string            `json:"simd"`
	Counts     study.Counts      `json:"counts"`
	Warnings   []string          `json:"warnings,omitempty"`
	Traits     []*TraitRecord    `json:"traits"`
	Prediction *PredictionRecord `json:"prediction,omitempty"`
	Seconds    Phases            `json:"seconds"`
	PeakMemory int64             `json:"peak_memory_bytes,omitempty"`
}

// RecordFormat is the version of run.json.
const RecordFormat = 1

// Write writes the record as JSON.
func (r *Record) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// TraitRecord is one trait's part of run.json.
type TraitRecord struct {
	Name       string `json:"name"`
	Status     string `json:"status"`
	Error      string `json:"error,omitempty"`
	Samples    int    `json:"samples"`
	Features   int    `json:"features"`
	Covariates int    `json:"covariates"`
	// Tails is "saddlepoint" or "normal". TailExcess is what made that choice, if the user did not.
	Tails      string          `json:"tails,omitempty"`
	TailExcess estimate        `json:"tail_excess,omitempty"`
	Dropped    map[string]int  `json:"dropped,omitempty"`
	Path       *pathRecord     `json:"path,omitempty"`
	Sequence   *sequenceRecord `json:"sequence,omitempty"`
	Screen     *screenRecord   `json:"screen,omitempty"`
	Split      *splitRecord    `json:"split,omitempty"`
	Loci       *lociRecord     `json:"loci,omitempty"`
	Mixed      *MixedRecord    `json:"mixed,omitempty"`
	// CVPrediction and HoldoutPrediction say how well a path's chosen step predicts.
	CVPrediction      *measuresRecord `json:"cv_prediction,omitempty"`
	HoldoutPrediction *measuresRecord `json:"holdout_prediction,omitempty"`
	Warnings          []string        `json:"warnings,omitempty"`
	Files             []string        `json:"files,omitempty"`
	Seconds           Phases          `json:"seconds"`

	headline headline
}

// estimate is a number that is null in JSON unless it is finite.
type estimate float64

func (e estimate) MarshalJSON() ([]byte, error) {
	if !isFinite(float64(e)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(e))
}

// Phases is the time spent in each phase, in seconds.
type Phases map[string]float64

// Time starts the clock for a phase, and returns the function that stops it.
func (p Phases) Time(phase string) (stop func()) {
	start := time.Now()
	return func() { p[phase] += time.Since(start).Seconds() }
}
