package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// stoppedError is the cause of a cancellation by a signal.
type stoppedError struct{ os.Signal }

func (e stoppedError) Error() string {
	return fmt.Sprintf("stopped by a signal (%v). Any finished work is saved: run the same command again to go on", e.Signal)
}

// stopOnSignal returns a context that a signal cancels. Work is saved at once when it is, so if some long
// computation keeps the command from returning, the process ends without it.
func stopOnSignal() context.Context {
	const patience = 4 * time.Second
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, stopSignals()...)
	go func() {
		cause := stoppedError{<-signals}
		outliveReaders() // They may have had the signal too.
		cancel(cause)
		time.Sleep(patience)
		fmt.Fprintln(os.Stderr, "widesel:", cause)
		os.Exit(exitStopped)
	}()
	return ctx
}

// outliveReaders lets the run finish its files when what reads its messages has gone, as head does.
func outliveReaders() { signal.Ignore(syscall.SIGPIPE) }
