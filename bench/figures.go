package main

import (
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
)

// figure is one number, with the least or the most that it should be, if either.
type figure struct {
	name, unit  string
	least, most float64
	measure     measurer
}

type measurer func(b *bench) (value float64, detail string, err error)

// skipError says what this machine lacks for a figure.
type skipError string

func (e skipError) Error() string { return string(e) }

func figureTable() table {
	t := table{header: "figure\tmeasured\tvalue\ttarget"}
	for _, f := range slices.Concat(scalingFigures(), readingFigures(), mixedFigures(), lociFigures(), biobankFigures(), relatingFigures()) {
		t.cases = append(t.cases, benchCase{f.name, f.run})
	}
	return t
}

func (f figure) run(b *bench, out io.Writer) error {
	value, detail, err := f.measure(b)
	if absent, ok := errors.AsType[*exec.Error](err); ok {
		err = skipError("no " + absent.Name)
	}
	if reason, skipped := errors.AsType[skipError](err); skipped {
		fmt.Fprintf(out, "%s\tskipped: %s\t\t\n", f.name, reason)
		return nil
	} else if err != nil {
		return err
	}
	judged := verdict(value, f.least)
	if f.most > 0 {
		judged = "at most " + verdict(-value, -f.most)[1:]
	}
	fmt.Fprintf(out, "%s\t%s\t%.2f %s\t%s\n", f.name, detail, value, f.unit, judged)
	return nil
}
