// Package console keeps a run's log, and shows its warnings and progress.
// It imports nothing of this module.
package console

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// Console is the log of one run, and the streams that it is shown on. It is safe for concurrent use.
type Console struct {
	stdout, stderr  io.Writer
	quiet, terminal bool

	mu       sync.Mutex
	log      bytes.Buffer
	warnings []string

	// parent is nil unless the console is held. It is then to get the deferred messages.
	parent   *Console
	deferred []func()

	task      string
	lastShown time.Time // or when the task began
	bars      *mpb.Progress
	bar       *mpb.Bar
}

// Watcher is a standard error that shows progress in its own way.
type Watcher interface {
	Progress(task string, done, total int)
}

// New returns a console. A quiet one shows no progress.
func New(stdout, stderr io.Writer, quiet bool) *Console {
	file, ok := stderr.(*os.File)
	return &Console{stdout: stdout, stderr: stderr, quiet: quiet, terminal: ok && term.IsTerminal(int(file.Fd()))}
}

// Held returns a console that keeps its messages until Release, and shows no progress. Its warnings are its own.
func (c *Console) Held() *Console {
	return &Console{stdout: c.stdout, stderr: c.stderr, quiet: true, parent: c}
}

// Release passes on any messages that were held.
func (c *Console) Release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, show := range c.deferred {
		show()
	}
	c.deferred = nil
}

// Log adds a line to the log.
func (c *Console) Log(message string) { c.show(nil, message+"\n") }

// Warn logs a warning and shows it.
func (c *Console) Warn(message string) {
	c.show(c.stderr, "Warning: "+message+"\n")
	c.mu.Lock()
	defer c.mu.Unlock()
	c.warnings = append(c.warnings, message)
}

// Error logs and shows an error that the run goes on after.
func (c *Console) Error(err error) { c.show(c.stderr, fmt.Sprintf("Error: %v\n", err)) }

// Summary logs text and writes it to standard output.
func (c *Console) Summary(text string) { c.show(c.stdout, text) }

// show logs text, and writes it unless w is nil.
func (c *Console) show(w io.Writer, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.parent != nil {
		c.deferred = append(c.deferred, func() { c.parent.show(w, text) })
		return
	}
	c.log.WriteString(text)
	if w != nil {
		c.clearBar()
		fmt.Fprint(w, text)
	}
}

// Text returns the log so far.
func (c *Console) Text() []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return bytes.Clone(c.log.Bytes())
}

// Warnings returns those since TakeWarnings was last called.
func (c *Console) Warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.warnings)
}

// TakeWarnings returns the Warnings, and forgets them.
func (c *Console) TakeWarnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	warnings := c.warnings
	c.warnings = nil
	return warnings
}

// Progress says how far a task has come: as a bar on a terminal, and as an occasional line elsewhere.
// A task that is soon over shows nothing.
func (c *Console) Progress(task string, done, total int) {
	const barAfter, lineEvery = 300 * time.Millisecond, 20 * time.Second
	c.mu.Lock()
	defer c.mu.Unlock()
	if task != c.task {
		c.clearBar()
		c.task, c.lastShown = task, time.Now()
	}
	watcher, isWatched := c.stderr.(Watcher)
	switch waited := time.Since(c.lastShown); {
	case c.quiet:
	case isWatched:
		watcher.Progress(task, done, total)
	case c.terminal && waited > barAfter:
		if c.bar == nil {
			c.bars = mpb.New(mpb.WithOutput(c.stderr), mpb.WithWidth(40))
			c.bar = c.bars.AddBar(int64(total), mpb.BarRemoveOnComplete(),
				mpb.PrependDecorators(decor.Name(task+" ")), mpb.AppendDecorators(decor.CountersNoUnit("%d of %d")))
		}
		c.bar.SetCurrent(int64(done))
	case waited > lineEvery:
		c.lastShown = time.Now()
		fmt.Fprintf(c.stderr, "%s: %d of %d\n", task, done, total)
	}
}

// Close removes any bar.
func (c *Console) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clearBar()
}

func (c *Console) clearBar() {
	if c.bar != nil {
		c.bar.Abort(true)
		c.bars.Wait()
		c.bar = nil
	}
}
