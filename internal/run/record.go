package run

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
)

// record is run.json.
type record struct {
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
	Traits     []*traitRecord    `json:"traits"`
	Prediction *predictionRecord `json:"prediction,omitempty"`
	Seconds    phases            `json:"seconds"`
	PeakMemory int64             `json:"peak_memory_bytes,omitempty"`
}

type traitRecord struct {
	Name       string          `json:"name"`
	Status     string          `json:"status"`
	Error      string          `json:"error,omitempty"`
	Samples    int             `json:"samples"`
	Features   int             `json:"features"`
	Covariates int             `json:"covariates"`
	Dropped    map[string]int  `json:"dropped,omitempty"`
	Path       *pathRecord     `json:"path,omitempty"`
	Sequence   *sequenceRecord `json:"sequence,omitempty"`
	Screen     *screenRecord   `json:"screen,omitempty"`
	Warnings   []string        `json:"warnings,omitempty"`
	Files      []string        `json:"files,omitempty"`
	Seconds    phases          `json:"seconds"`
}

// phases is the time spent in each phase, in seconds.
type phases map[string]float64

// time starts the clock for a phase, and returns the function that stops it.
func (p phases) time(phase string) (stop func()) {
	start := time.Now()
	return func() { p[phase] += time.Since(start).Seconds() }
}

// finish writes the log and run.json.
func (r *run) finish() error {
	rec := &r.record
	for _, t := range rec.Traits {
		for phase, seconds := range t.Seconds {
			rec.Seconds[phase] += seconds
		}
	}
	rec.Seconds["total"], rec.PeakMemory = time.Since(rec.Started).Seconds(), peakMemory()
	r.console.Log(fmt.Sprintf("Finished in %.2f s (read %.2f, prepare %.2f, fit %.2f, write %.2f); peak memory %d MiB",
		rec.Seconds["total"], rec.Seconds["read"], rec.Seconds["prepare"], rec.Seconds["fit"], rec.Seconds["write"], rec.PeakMemory>>20))
	var files atomicfile.Batch
	defer files.Discard()
	err := files.Add(r.Out+".log", func(w io.Writer) error {
		_, err := w.Write(r.console.Text())
		return err
	})
	if err != nil {
		return err
	}
	err = files.Add(r.Out+".run.json", func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(rec)
	})
	if err != nil {
		return err
	}
	return files.Publish()
}

// Version returns the release, followed by the commit if the build recorded one.
func Version() string {
	version := "0.1.0"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				version += "+" + s.Value[:min(len(s.Value), 12)]
			}
		}
	}
	return version
}

// ShellWords joins a command's words so that a shell would read them back.
func ShellWords(words []string) string {
	plain, quoted := regexp.MustCompile(`^[\w@%+=:,./-]+$`), make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plain.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
