package text

import (
	"context"
	"fmt"

	"widesel/internal/job/parallel"
)

// batchBytes is about how much text one task parses. It is a variable so that tests can make it small.
var batchBytes = 1 << 20

// batch is a run of rows. Their number is a multiple of four in all but the last batch of a file, so
// that packed codes never straddle two.
type batch struct {
	rows []line
	text []byte
	ends []int
}

// fill keeps the rows that came before an error.
func (b *batch) fill(t *table) (err error) {
	b.rows, b.text, b.ends = b.rows[:0], b.text[:0], b.ends[:0]
	for len(b.text) < batchBytes || len(b.rows)%4 != 0 {
		l, ok, failed := t.nextRow()
		if err = failed; !ok {
			break
		}
		b.text = append(b.text, l.text...)
		b.rows, b.ends = append(b.rows, l), append(b.ends, len(b.text))
	}
	start := 0
	for i, end := range b.ends {
		b.rows[i].text, start = borrow(b.text[start:end]), end
	}
	return err
}

// parseRows calls parse on each batch of the table's rows, in parallel, while the next batches are
// read. It returns the results in file order. The rows' text is valid only during the call. More than
// limit rows, each of which is one of what, are an error.
func parseRows[T any](ctx context.Context, t *table, threads, limit int, what string,
	parse func(worker int, rows []line) (T, error)) ([]T, error) {
	size := min(2*parallel.Threads(threads), 32)
	current, next := make([]batch, 0, size), make([]batch, 0, size)
	var results []T
	var failed error // of reading, and reported only once the rows before it have been parsed
	for rows := 0; ; current, next = next, current {
		done := len(results)
		results = append(results, make([]T, len(current))...)
		err := parallel.For(ctx, threads, 1+len(current), func(worker, i int) (err error) {
			if i > 0 {
				results[done+i-1], err = parse(worker, current[i-1].rows)
			} else if next = next[:0]; failed == nil {
				next, failed = t.fillAll(next[:size])
			}
			return err
		})
		for _, b := range next {
			rows += len(b.rows)
		}
		switch {
		case err != nil:
			return nil, err
		case failed != nil && len(next) == 0:
			return nil, failed
		case rows > limit:
			return nil, t.tooMany(limit, what)
		case rows == 0:
			return nil, t.noRows()
		case len(next) == 0:
			return results, nil
		}
	}
}

// fillAll fills batches in turn, and returns those that got rows. It stops early if the lines are long
// for the memory.
func (t *table) fillAll(batches []batch) ([]batch, error) {
	size := 0
	for i := range batches {
		if err := batches[i].fill(t); len(batches[i].rows) == 0 {
			return batches[:i], err
		} else if err != nil {
			return batches[:i+1], err
		}
		if size += len(batches[i].text); size > 2*t.longest {
			return batches[:i+1], nil
		}
	}
	return batches, nil
}

func (t *table) tooMany(limit int, what string) error {
	return fmt.Errorf("%s has more than the limit of %d %s; if it is the other way round, use --features-in", t.path, limit, what)
}
