package run

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"widesel/internal/input/study"
	"widesel/internal/job/parallel"
	"widesel/internal/output/results"
)

type buggy struct{ Screen }

func (*buggy) analyse(ctx context.Context, _ *trait) (*results.Output, error) {
	return nil, parallel.For(ctx, 2, 4, buggyTask)
}

func buggyTask(_, _ int) error { panic("out of\nrange") }

func TestABugIsOneLineAndItsStackIsInTheLog(t *testing.T) {
	dir := t.TempDir()
	data, out := filepath.Join(dir, "d.csv"), filepath.Join(dir, "run")
	for path, text := range map[string]string{data: "y,x\n1,2\n3,5\n4,4\n9,1\n", out + ".log": "an earlier run\n"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	err := Analyse(t.Context(), Options{Study: study.Options{Data: []string{data}, PhenoNames: []string{"y"}}, Family: "gaussian", Tails: "auto", Geno: 1,
		Out: out, Resources: NewResources(2, 0, ""), SaveEvery: time.Hour, Stdout: io.Discard, Stderr: io.Discard}, new(buggy))
	if err == nil || !strings.Contains(err.Error(), "a bug in widesel") || !strings.HasSuffix(err.Error(), "run.log") || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v", err)
	}
	log, _ := os.ReadFile(out + ".log")
	for _, want := range []string{"an earlier run\n", "4 of 4 samples", "run.buggyTask"} {
		if !strings.Contains(string(log), want) {
			t.Errorf("the log lacks %q:\n%s", want, log)
		}
	}
}
