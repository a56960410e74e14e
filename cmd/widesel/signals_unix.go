//go:build unix

package main

import (
	"os"
	"os/signal"
	"syscall"
)

// stopSignals returns those by which people, terminals and schedulers say that the end is near. LSF and Grid Engine
// warn with SIGUSR2, and SIGXCPU comes at the soft limit on processor time.
func stopSignals() []os.Signal {
	signals := []os.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGXCPU}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}
