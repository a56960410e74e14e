package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"widesel/internal/run"
)

// callWord starts the command line of a call: "widesel call FILE". That is how the R and Python packages run a command, as
// docs/bindings.md describes. It is no cobra command, since it runs one.
const callWord = "call"

// call runs the command whose arguments are in a file, each ended by a zero byte. It reports everything as events.
func call(ctx context.Context, path string) (status int) {
	const pulse = 100 * time.Millisecond // A caller that waits for a line can heed an interrupt only when one comes.
	e := &events{out: os.Stdout}
	e.send("widesel", fmt.Sprint(run.Version(), " ", os.Getpid()))
	defer func() { e.send("exit", fmt.Sprint(status)) }()
	content, err := os.ReadFile(path)
	if err != nil {
		e.send("error", err.Error())
		return exitUsage
	}
	ticker := time.NewTicker(pulse)
	defer ticker.Stop()
	go func() {
		for range ticker.C {
			e.pulse()
		}
	}()
	os.Args = append(os.Args[:1], strings.Split(strings.TrimSuffix(string(content), "\x00"), "\x00")...)
	return execute(ctx, os.Args[1:], outputEvents{e}, messageEvents{e})
}

// events writes lines of a kind, a tab and some text.
type events struct {
	mu       sync.Mutex
	out      io.Writer
	progress string // the latest
}

func (e *events) send(kind, text string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	fmt.Fprintf(e.out, "%s\t%s\n", kind, strings.NewReplacer("\n", " ", "\r", " ").Replace(strings.ToValidUTF8(text, "\ufffd")))
}

func (e *events) pulse() {
	e.mu.Lock()
	progress := e.progress
	e.mu.Unlock()
	e.send("progress", progress)
}

// outputEvents stands for standard output, and messageEvents for standard error.
type (
	outputEvents  struct{ *events }
	messageEvents struct{ *events }
)

func (e outputEvents) Write(p []byte) (int, error) {
	for line := range strings.Lines(string(p)) {
		e.send("output", strings.TrimSuffix(line, "\n"))
	}
	return len(p), nil
}

// Write takes one whole message.
func (e messageEvents) Write(p []byte) (int, error) {
	switch start, rest, _ := strings.Cut(strings.TrimSpace(string(p)), ": "); start {
	case "Warning":
		e.send("warning", rest)
	case "Error", "widesel":
		e.send("error", rest)
	default:
		e.send("note", strings.TrimSpace(string(p)))
	}
	return len(p), nil
}

// Progress implements console.Watcher.
func (e messageEvents) Progress(task string, done, total int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.progress = fmt.Sprintf("%s: %d of %d", task, done, total)
}
