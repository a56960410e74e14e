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

// repeats is how often widesel and plink2 run. The median counts.
const repeats = 5

type bench struct {
	dir, program string
	made         map[string]bool   // workloads
	peers        map[string]timing // by workload and task
}

type timing struct {
	seconds   float64
	mebibytes int64
	size      int // features selected at the last step
	skipped   bool
}

func (b *bench) compare(c benchCase) (ours, theirs timing, err error) {
	stem := filepath.Join(b.dir, c.workload.name)
	if !b.made[stem] {
		_, err = output(exec.Command(b.program, "simulate", "--out", stem+".bed", "--samples", strconv.Itoa(c.samples),
			"--features", strconv.Itoa(c.features), "--causal", strconv.Itoa(c.causal), "--covariates", strconv.Itoa(c.covariates)))
		if b.made[stem] = true; err != nil {
			return ours, theirs, err
		}
	}
	if ours, err = median(func() (timing, error) { return b.widesel(stem, c.args) }); err != nil {
		return ours, theirs, err
	}
	if strings.HasPrefix(c.peer, "plink2") {
		theirs, err = median(func() (timing, error) { return b.plink(stem, c.peer) })
		return ours, theirs, err
	}
	theirs, known := b.peers[stem+c.peer]
	if !known {
		theirs, err = peer(stem, c.peer)
		b.peers[stem+c.peer] = theirs
	}
	return ours, theirs, err
}

func median(run func() (timing, error)) (_ timing, err error) {
	runs := make([]timing, repeats)
	for i := 0; i < repeats && err == nil; i++ {
		runs[i], err = run()
	}
	slices.SortFunc(runs, func(a, b timing) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[repeats/2], err
}

// plink times the whole process, on two threads.
func (b *bench) plink(stem, command string) (timing, error) {
	if _, err := exec.LookPath("plink2"); err != nil {
		return timing{skipped: true}, nil
	}
	args := append(strings.Fields(command)[1:], "--bfile", stem, "--pheno", stem+".pheno.tsv", "--pheno-name", "gaussian",
		"--threads", "2", "--out", filepath.Join(b.dir, "results", "plink"))
	start := time.Now()
	_, err := output(exec.Command("plink2", args...))
	return timing{seconds: time.Since(start).Seconds()}, err
}

// widesel times the whole process, on two threads.
func (b *bench) widesel(stem, args string) (t timing, err error) {
	out := filepath.Join(b.dir, "results", "run")
	command := exec.Command(b.program, append(strings.Fields(args), stem+".bed", "--pheno", stem+".pheno.tsv", "--threads", "2", "--out", out)...)
	start := time.Now()
	if _, err := output(command); err != nil {
		return t, err
	}
	t.seconds = time.Since(start).Seconds()
	var record struct {
		Peak   int64 `json:"peak_memory_bytes"`
		Traits []struct {
			Path struct {
				Size int `json:"last_selected"`
			}
			Sequence struct{ Steps int }
		}
	}
	text, err := os.ReadFile(out + ".run.json")
	if err == nil {
		err = json.Unmarshal(text, &record)
	}
	if err != nil {
		return t, err
	}
	t.mebibytes, t.size = record.Peak>>20, record.Traits[0].Path.Size+record.Traits[0].Sequence.Steps
	return t, nil
}

// peer times a task in R, without the reading of its data.
func peer(stem, task string) (t timing, err error) {
	if _, err := exec.LookPath("Rscript"); err != nil {
		return timing{skipped: true}, nil
	}
	line, err := output(exec.Command("Rscript", filepath.Join("scripts", "peer.R"), stem, task))
	if t.skipped = strings.Contains(line, "skipped"); err == nil && !t.skipped {
		_, err = fmt.Sscan(line, &task, &t.seconds, &t.size)
	}
	return t, err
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
