package run

import (
	"errors"
	"fmt"
	"os"

	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// Crashed turns a recovered panic into a message of one line. Call it from the function that recovered.
//
// A panic that the data or the machine did not cause is a bug. Its stack is kept in a temporary file.
func Crashed(cause any) error { return crashed(cause, "", nil) }

// crashed is Crashed for a run with a log. It adds the run's log so far and the stack to the end of that file,
// which keeps the log of any earlier results.
func crashed(cause any, logPath string, logSoFar []byte) error {
	crash := parallel.Recovered(cause)
	switch cause := crash.Cause.(type) {
	case memory.SpillError:
		return cause
	case interface{ Addr() uintptr }:
		return errors.New("a DATA file became unreadable while in use: it was changed, or its disk failed. Run the command again")
	}
	file, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		file, err = os.CreateTemp("", "widesel-bug-*.log")
	}
	if err == nil {
		_, err = fmt.Fprintf(file, "%swidesel %s failed: %v", logSoFar, Version(), crash)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("this is a bug in widesel (%q): please report it, with the command that you ran", fmt.Sprint(crash.Cause))
	}
	return fmt.Errorf("this is a bug in widesel (%q): please report it, with %s", fmt.Sprint(crash.Cause), file.Name())
}
