package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// widesel and plink2 run five times, or three if a round of them takes long. The median counts.
const (
	repeats, fewRepeats = 5, 3
	longRound           = 10 * time.Second
)

type bench struct {
	dir, program string
	made         map[string]bool // the files that are made anew in each run
	// ncvreg has the time of each path that it has fitted in this run.
	ncvreg map[string]timing
	// broken counts the runs that did not keep the promise of --memory.
	broken int
}

type timing struct {
	seconds   float64
	mebibytes int64
	size      int // features selected at the last step
	skipped   bool
}

type timer func() (timing, error)

// medians runs the timers in turn, several times over, so that a slow spell of the machine falls on them alike.
func medians(timers ...timer) ([]timing, error) {
	runs := make([][]timing, len(timers))
	start := time.Now()
	for round := range repeats {
		if round == fewRepeats && time.Since(start) > fewRepeats*longRound {
			break
		}
		for k, run := range timers {
			t, err := run()
			if err != nil {
				return nil, err
			}
			runs[k] = append(runs[k], t)
		}
	}
	middle := make([]timing, len(timers))
	for k := range runs {
		slices.SortFunc(runs[k], func(a, b timing) int { return cmp.Compare(a.seconds, b.seconds) })
		middle[k] = runs[k][len(runs[k])/2]
	}
	return middle, nil
}

func median(run timer) (timing, error) {
	all, err := medians(run)
	if err != nil {
		return timing{}, err
	}
	return all[0], nil
}

// results is the prefix of widesel's latest run.
func (b *bench) results() string { return filepath.Join(b.dir, "results", "run") }

// plink times the whole process, on two threads.
func (b *bench) plink(w workload, command string) timer {
	return func() (timing, error) {
		if _, err := exec.LookPath("plink2"); err != nil {
			return timing{skipped: true}, nil
		}
		args := append(strings.Fields(command)[1:], "--pheno", b.stem(w)+".pheno.tsv", "--pheno-name", "gaussian",
			"--threads", "2", "--out", filepath.Join(b.dir, "results", "plink"))
		args = append(args, b.plinkInput(w)...)
		start := time.Now()
		_, err := output(exec.Command("plink2", args...))
		return timing{seconds: time.Since(start).Seconds()}, err
	}
}

// widesel times the whole process, on two threads unless args say otherwise.
func (b *bench) widesel(w workload, args string, environment ...string) timer {
	name, flags, _ := strings.Cut(args, " ")
	words := []string{name, b.data(w), "--pheno", b.stem(w) + ".pheno.tsv", "--threads", "2", "--out", b.results()}
	if w.messy {
		words = append(words, "--keep", b.keep(w), "--covar-name", strings.Join(w.adjusted(), ","))
	}
	return func() (t timing, err error) {
		if err := b.prepare(w); err != nil {
			return t, err
		}
		command := exec.Command(b.program, slices.Concat(words, strings.Fields(flags))...)
		command.Env = append(os.Environ(), environment...)
		start := time.Now()
		if _, err := output(command); err != nil {
			return t, err
		}
		t.seconds = time.Since(start).Seconds()
		r, err := readRecord(b.results())
		if err == nil {
			t.mebibytes, t.size = r.Peak>>20, r.Traits[0].Path.Size+r.Traits[0].Sequence.Steps
		}
		return t, err
	}
}

// record is the part of run.json that the benchmark needs.
type record struct {
	Peak    int64 `json:"peak_memory_bytes"`
	Seconds struct{ Read, Report float64 }
	Traits  []struct {
		Path struct {
			Size     int `json:"last_selected"`
			Selected int
		}
		Sequence struct{ Steps int }
		Holdout  struct{ R2 float64 } `json:"holdout_prediction"`
	}
}

func readRecord(prefix string) (r record, err error) {
	text, err := os.ReadFile(prefix + ".run.json")
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	return r, err
}

// inR times some tasks of scripts/peer.R, without the reading of their data.
func (b *bench) inR(w workload, tasks ...string) ([]timing, error) {
	return inScript(len(tasks), "Rscript", "peer.R", append([]string{b.stem(w), strconv.Itoa(len(w.adjusted()))}, tasks...)...)
}

// inPython times adelie on a grid. $PYTHON may name the interpreter that has it.
func (b *bench) inPython(w workload, family, grid string) ([]timing, error) {
	return inScript(1, cmp.Or(os.Getenv("PYTHON"), "python3"), "peer.py", b.stem(w), family, grid)
}

// inScript runs one of the scripts that answer each of some tasks with a line.
func inScript(tasks int, interpreter, script string, args ...string) ([]timing, error) {
	timings := slices.Repeat([]timing{{skipped: true}}, tasks)
	if _, err := exec.LookPath(interpreter); err != nil {
		return timings, nil
	}
	text, err := output(exec.Command(interpreter, append([]string{filepath.Join("scripts", script)}, args...)...))
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimSpace(text), "\n")
	if len(lines) != tasks {
		return nil, fmt.Errorf("scripts/%s answered %d tasks with %q", script, tasks, text)
	}
	for k, line := range lines {
		if t := &timings[k]; line != "skipped" && err == nil {
			t.skipped = false
			_, err = fmt.Sscan(line, &t.seconds, &t.mebibytes, &t.size)
		}
	}
	return timings, err
}

// output runs a command and returns what it printed, or an error with its complaints.
func output(command *exec.Cmd) (string, error) {
	var complaints strings.Builder
	command.Stderr = &complaints
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", command, err, &complaints)
	}
	return string(text), nil
}

// verdict says whether a figure is at least its target. A target of 0 is none.
func verdict(figure, target float64) string {
	switch {
	case target == 0:
		return ""
	case figure >= target:
		return fmt.Sprintf("%.3g met", target)
	}
	return fmt.Sprintf("%.3g MISSED", target)
}
