package variant

import (
	"context"
	"fmt"
	"strings"

	"widesel/internal/input/format/text"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// Sizes of the window of text. None depends on the number of threads, so neither does an error.
const (
	firstWindow = 1 << 12
	usualWindow = 1 << 22
	wideWindow  = 1 << 26 // is grown to while it holds fewer than windowLines
	windowLines = 32
	pieceSize   = 1 << 16 // about what one task parses
	maxLine     = 1 << 28
)

// Lines reads a VCF or .pvar, plain or compressed: its header a line at a time, then its records in parallel.
type Lines struct {
	path    string
	threads int
	content *text.Content
	window  []byte
	whole   string // the window's unread lines, each with its line end
	partial string // what follows them
	number  int    // of the last line read
	count   int    // of the lines that the window held
	ended   bool
	longest int // bytes in a line
	budget  *memory.Budget
}

// OpenLines opens the file at path.
func OpenLines(ctx context.Context, path string, threads int) (*Lines, error) {
	content, err := text.OpenContent(ctx, path, threads)
	if err != nil {
		return nil, err
	}
	return &Lines{path: path, threads: threads, content: content, longest: maxLine}, nil
}

// Limit holds the length of a line, and the size of the matrix, to what a budget allows.
func (l *Lines) Limit(budget *memory.Budget) {
	l.budget, l.longest = budget, min(l.longest, max(budget.Share(8), usualWindow))
}

// Close closes the file.
func (l *Lines) Close() { l.content.Close() }

// Errorf returns an error about the last line read.
func (l *Lines) Errorf(format string, args ...any) error {
	return l.errorAt(l.number, fmt.Errorf(format, args...))
}

func (l *Lines) errorAt(number int, err error) error {
	return fmt.Errorf("%s, line %d: %w", l.path, number, err)
}

// fill makes sure that whole is empty only at the end of the file.
func (l *Lines) fill(ctx context.Context) error {
	for l.whole == "" {
		size := len(l.window)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case l.ended && strings.TrimSpace(l.partial) == "":
			return nil
		case l.ended:
			return fmt.Errorf("%s, line %d has no line end, so the file seems truncated; copy it again, or end the line if it is whole", l.path, l.number+1)
		case len(l.partial) >= l.longest && l.longest < maxLine:
			return fmt.Errorf("%s, line %d is longer than the %d MiB that --memory allows for one; raise that, or drop fields with bcftools annotate -x", l.path, l.number+1, l.longest>>20)
		case len(l.partial) >= maxLine:
			return fmt.Errorf("%s, line %d is longer than the limit of %d MB; drop fields with bcftools annotate -x", l.path, l.number+1, maxLine>>20)
		case size >= l.longest:
		case size < usualWindow, size < wideWindow && l.count < windowLines, len(l.partial) == size:
			l.window = make([]byte, min(max(4*size, firstWindow), l.longest))
		}
		kept := copy(l.window, l.partial)
		n, err := l.content.Fill(l.window[kept:])
		if err != nil {
			return err
		}
		all := borrow(l.window[:kept+n])
		end := strings.LastIndexByte(all, '\n') + 1
		l.whole, l.partial, l.ended, l.count = all[:end], all[end:], len(all) < len(l.window), 0
	}
	return nil
}

// Header passes over the blank lines and those that start with # at the head of the file, and returns
// the one that starts with #CHROM, or "" if there is none. It is valid until the next call.
func (l *Lines) Header(ctx context.Context) (string, error) {
	for {
		if err := l.fill(ctx); err != nil {
			return "", err
		}
		line, rest, _ := strings.Cut(l.whole, "\n")
		if line = trimEnd(line); l.whole == "" || line != "" && line[0] != '#' {
			return "", nil
		}
		l.whole, l.number, l.count = rest, l.number+1, l.count+1
		if strings.HasPrefix(line, "#CHROM") {
			return line, nil
		}
	}
}

func trimEnd(line string) string {
	for line != "" && line[len(line)-1] <= ' ' {
		line = line[:len(line)-1]
	}
	return line
}

// piece is a run of whole lines.
type piece struct {
	text  string
	first int // the number of its first line
}

// records counts the lines that are not blank.
func (p piece) records() (count int) {
	for line := range strings.Lines(p.text) {
		if trimEnd(line) != "" {
			count++
		}
	}
	return count
}

// Parse calls parse on each remaining line that is not blank, without its line end, in parallel. A line
// is valid only during the call. It returns the batches that parse added to, in file order. Their columns
// hold so many samples.
func (l *Lines) Parse(ctx context.Context, samples int, parse func(worker int, b *Batch, line string) error) ([]Batch, error) {
	all := Collection{Path: l.path, Samples: samples, Budget: l.budget}
	var pieces []piece
	for {
		if err := l.fill(ctx); err != nil {
			return nil, err
		}
		if l.whole == "" {
			return all.Batches()
		}
		for pieces = pieces[:0]; l.whole != ""; {
			end := min(pieceSize, len(l.whole)-1)
			end += strings.IndexByte(l.whole[end:], '\n') + 1
			pieces = append(pieces, piece{l.whole[:end], l.number + 1})
			lines := strings.Count(l.whole[:end], "\n")
			l.whole, l.number, l.count = l.whole[end:], l.number+lines, l.count+lines
		}
		parsed := make([]Batch, len(pieces))
		err := parallel.For(ctx, l.threads, len(pieces), func(worker, i int) error {
			number := pieces[i].first
			parsed[i] = NewBatch(pieces[i].records())
			for line := range strings.Lines(pieces[i].text) {
				if line = trimEnd(line); line != "" {
					if err := parse(worker, &parsed[i], line); err != nil {
						return l.errorAt(number, err)
					}
				}
				number++
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if err := all.Add(parsed); err != nil {
			return nil, err
		}
	}
}
