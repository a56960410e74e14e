package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestFormats runs the script that needs binary files, which a txtar archive cannot hold.
func TestFormats(t *testing.T) {
	const folder = "testdata/formats"
	testscript.Run(t, testscript.Params{
		Dir:   folder,
		Setup: func(env *testscript.Env) error { return os.CopyFS(env.WorkDir, os.DirFS(folder)) },
	})
}
