package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"widesel/internal/job/memory"
)

// budgetCase is a command, with paths relative to the folder of budgetInputs, and the --memory that it is first given.
type budgetCase struct{ name, memory, args string }

// memoryTable checks the promise of --memory.
func memoryTable() table {
	t := table{header: "case\t--memory\tpeak MiB\toutcome"}
	for _, c := range budgetCases() {
		t.cases = append(t.cases, benchCase{"memory-" + c.name, c.check})
	}
	return t
}

var namedAmount = regexp.MustCompile(`needs at least --memory (\w+)`)

// check runs the command and, if it is refused, runs it again with the amount that the refusal names. That must work, and
// neither run may pass its limit, apart from one that is too small to read anything in.
func (c budgetCase) check(b *bench, out io.Writer) error {
	if err := b.makeBudgetInputs(c.args); errors.Is(err, exec.ErrNotFound) {
		fmt.Fprintf(out, "%s\t\t\tskipped\n", c.name)
		return nil
	} else if err != nil {
		return err
	}
	for limit, isFirst := c.memory, true; ; isFirst = false {
		allowed, err := memory.ParseSize(limit)
		if err != nil {
			return err
		}
		peak, complaint, err := b.peakOf(c.args + " --memory " + limit)
		if err != nil {
			return err
		}
		named, outcome := namedAmount.FindStringSubmatch(complaint), "done"
		isRefused := isFirst && named != nil
		switch {
		case isRefused:
			outcome = "refused"
		case complaint != "":
			outcome = "FAILED: " + complaint
		}
		if peak > allowed && (!isRefused || peak > memory.Reading) {
			outcome = "OVER, " + outcome
		}
		if outcome != "done" && outcome != "refused" {
			b.broken++
		}
		fmt.Fprintf(out, "%s\t%s\t%d\t%s\n", c.name, limit, peak>>20, outcome)
		if !isRefused {
			return nil
		}
		limit = named[1]
	}
}

// peakOf returns a run's peak resident memory and, if it fails, its last message. GNU time reads the peak, because a run
// that is refused writes no record, and the system counts this program's memory in that of its own children.
func (b *bench) peakOf(args string) (peak memory.Size, complaint string, err error) {
	results := filepath.Join(b.budgetFolder(), "out")
	if err := errors.Join(os.RemoveAll(results), os.Mkdir(results, 0o755)); err != nil {
		return 0, "", err
	}
	if !strings.Contains(args, "--out") {
		args += " --out out/run"
	}
	if !strings.Contains(args, "--threads") {
		args += " --threads 2"
	}
	if _, failure := output(b.inBudgetFolder("time -q -f %M -o out/peak ../widesel " + args)); errors.Is(failure, exec.ErrNotFound) {
		return 0, "", fmt.Errorf("install GNU time: %w", failure)
	} else if failure != nil {
		lines := strings.Split(strings.TrimSpace(failure.Error()), "\n")
		complaint = lines[len(lines)-1]
	}
	text, err := os.ReadFile(filepath.Join(results, "peak"))
	if err != nil {
		return 0, "", err
	}
	kibibytes, err := strconv.Atoi(strings.TrimSpace(string(text)))
	return memory.Size(kibibytes) << 10, complaint, err
}
