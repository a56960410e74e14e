//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// results returns the tables and models of a prefix, by the rest of their names.
func (s site) results(prefix string) map[string]string {
	files := map[string]string{}
	for _, path := range append(s.glob(prefix+".*.tsv"), s.glob(prefix+".*.model.json")...) {
		text, _ := os.ReadFile(path)
		files[strings.TrimPrefix(filepath.Base(path), prefix)] = string(text)
	}
	return files
}

func (s site) same(prefix, other string) {
	s.Helper()
	if want := s.results(other); len(want) == 0 || !reflect.DeepEqual(s.results(prefix), want) {
		s.Errorf("the results of %s are not those of %s", prefix, other)
	}
}

type runRecord struct {
	Used     int   `json:"units_used"`
	Peak     int64 `json:"peak_memory_bytes"`
	Streamed bool
}

func (s site) record(prefix string) (r runRecord) {
	text, _ := os.ReadFile(filepath.Join(s.dir, prefix+".run.json"))
	if err := json.Unmarshal(text, &r); err != nil {
		s.Fatal(err)
	}
	return r
}

const (
	cohort = "--samples 200 --features 3000 --causal 3 --missing-rate 0.01 --out sim.bed"
	inputs = " sim.bed --pheno sim.pheno.tsv --covar-name sex --pheno-name "
)

var analyses = map[string]string{
	"shuffles and folds": "lasso" + inputs + "gaussian,time --perm 40 --cv 4 --nlambda 40",
	"residuals":          "lasso" + inputs + "gaussian --perm 60 --permute residuals",
	"cox":                "lasso" + inputs + "time --family cox --event event --penalty mcp --gamma 8",
	"splits and bags":    "forward" + inputs + "binomial --family binomial --rule fvr --fvr 12 --bag 6",
	"balanced":           "lasso" + inputs + "poisson --perm 20 --cv 3 --nlambda 30 --mac 0 --tails saddlepoint",
	"copies":             "forward" + inputs + "gaussian --rule pseudo-fsr --perm 12 --steps 60",
	"halves":             "lasso" + inputs + "gaussian --split 9",
	"traits":             "screen" + inputs + "gaussian,time,poisson,age",
	"mixed":              "lasso" + inputs + "gaussian,time --mixed --pcs 2 --perm 10 --cv 3 --nlambda 30",
}

func TestShardsGiveTheSameBytes(t *testing.T) {
	for name, args := range analyses {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, cohort)
			s.run(0, args+" --out one")
			var shards sync.WaitGroup
			for _, i := range []int{1, 2, 2, 4, 5} { // at once, with one twice and one lost
				shards.Go(func() { s.run(0, fmt.Sprintf("%s --out many --shard %d/5 --threads %d", args, i, i)) })
			}
			if shards.Wait(); len(s.glob("many.*")) != 1 {
				t.Errorf("the shards wrote %v", s.glob("many.*"))
			}
			saved := len(s.glob("many.work/*")) - len(s.glob("many.work/*+*")) // less those inside others
			s.run(0, args+" --out many")
			if s.same("many", "one"); s.record("many").Used < max(1, saved-2) || s.glob("*.work") != nil {
				t.Errorf("%d of %d units were used, and %v are left", s.record("many").Used, saved, s.glob("*.work"))
			}
		})
	}
}

// interrupt starts a run, signals it some time after it has saved something, and returns its exit status.
func (s site) interrupt(args string, signal syscall.Signal, after time.Duration) int {
	cmd, done := s.command(args+" --out killed"), make(chan struct{})
	cmd.Stderr = s.Output()
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	go func() { _ = cmd.Wait(); close(done) }()
	for started := false; !started; {
		select {
		case <-done:
			return cmd.ProcessState.ExitCode()
		case <-time.After(time.Millisecond):
			started = s.glob("killed.work/*.unit") != nil && handlesSignals(cmd.Process.Pid)
		}
	}
	time.Sleep(after)
	_ = cmd.Process.Signal(signal) // it may have just ended
	<-done
	return cmd.ProcessState.ExitCode()
}

// handlesSignals reports whether a process is far enough on to have mapped its data.
func handlesSignals(pid int) bool {
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid))
	return strings.Contains(string(maps), "sim.bed")
}

func TestKilledRunsGiveTheSameBytes(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	rng, stops := rand.New(rand.NewPCG(1, 1)), map[int]int{}
	for name, args := range analyses {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, cohort)
			start := time.Now()
			s.run(0, args+" --out one")
			whole := time.Since(start)
			for try := 0; ; try++ {
				signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGUSR1, syscall.SIGINT}[try%5]
				status := s.interrupt(args, signal, time.Duration(rng.Float64()*float64(whole)*float64(try+1)/16))
				if stops[status]++; status == 0 {
					break
				} else if status != exitStopped && signal != syscall.SIGKILL {
					t.Fatalf("%v gave exit status %d", signal, status)
				}
			}
			s.same("killed", "one")
		})
	}
	if stops[-1] == 0 || stops[exitStopped] == 0 {
		t.Errorf("too few runs were stopped: %v", stops)
	}
}

func TestUnitsAreNeverMixed(t *testing.T) {
	s, args := newSite(t, cohort), "lasso"+inputs+"gaussian --perm 8 --cv 3 --nlambda 20"
	s.run(0, args+" --out one")
	s.run(0, args+" --out run --shard 1/1")
	for _, inside := range s.glob("run.work/*+*") {
		os.Remove(inside)
	}
	saved := s.glob("run.work/*")
	edit := func(name string, change func(text []byte)) (undo func()) {
		path := filepath.Join(s.dir, name)
		text, _ := os.ReadFile(path)
		changed := append([]byte(nil), text...)
		change(changed)
		_ = os.WriteFile(path, changed, 0o600)
		return func() { _ = os.WriteFile(path, text, 0o600) }
	}
	differs := func(what, args string) {
		output := s.run(0, args+" --out run")
		s.run(0, args+" --out fresh")
		if s.same("run", "fresh"); s.record("run").Used > 0 || !strings.Contains(output, "another fingerprint") || !reflect.DeepEqual(s.glob("run.work/*"), saved) {
			t.Errorf("after a change of %s, %d units were used:\n%s", what, s.record("run").Used, output)
		}
	}
	differs("setting", args+" --alpha 0.9")
	differs("seed", args+" --seed 2")
	differs("filter", args+" --mac 30")
	undo := edit("sim.pheno.tsv", func(text []byte) { text[strings.Index(string(text), ".")+3] ^= 1 })
	differs("phenotype", args)
	undo()
	undo = edit("sim.bed", func(text []byte) { text[1000] ^= 3 })
	differs("genotype", args)
	undo()

	grid := "lasso" + inputs + "gaussian --out grid --lambda 0.2"
	s.run(0, grid+" --shard 1/1")
	if s.run(0, grid+"0000001"); s.record("grid").Used > 0 {
		t.Error("the units of a slightly different grid were used")
	}

	// A limit on the size of files fails writes as a full disk does.
	full := exec.Command("sh", "-c", "trap '' XFSZ; ulimit -f 1; exec widesel "+args+" --out run")
	full.Dir = s.dir
	before := s.results("run")
	if output := s.expect(1, full); !strings.Contains(output, "cannot write") || !reflect.DeepEqual(s.results("run"), before) || len(s.glob("run.work/*")) != len(saved) {
		t.Errorf("a full disk lost something:\n%s", output)
	}
	if err := os.WriteFile(filepath.Join(s.dir, "blocked.work"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	s.run(1, args+" --out blocked --shard 1/2")
	s.run(0, args+" --out blocked")
	s.same("blocked", "one")

	if err := os.Truncate(s.glob("run.work/*fold*")[0], 100); err != nil {
		t.Fatal(err)
	}
	if output := s.run(0, args+" --out run"); !strings.Contains(output, "damaged") || s.record("run").Used != len(saved)-1 {
		t.Errorf("%d of %d units were used:\n%s", s.record("run").Used, len(saved), output)
	}
	s.same("run", "one")
}

// The units in testdata/work1 are kept as they were released. Never regenerate them.
func TestUnitsOfFormat1AreUsed(t *testing.T) {
	s := site{t, t.TempDir()}
	if err := os.CopyFS(s.dir, os.DirFS("testdata/work1")); err != nil {
		t.Fatal(err)
	}
	commands, _ := os.ReadFile(filepath.Join(s.dir, "commands.txt")) // each was run with --shard 1/1
	for args := range strings.Lines(string(commands)) {
		prefix := strings.Fields(args)[len(strings.Fields(args))-1]
		saved := len(s.glob(prefix + ".work/*"))
		if s.run(0, args); saved == 0 || s.record(prefix).Used != saved {
			t.Errorf("%s: %d of %d units were used", prefix, s.record(prefix).Used, saved)
		}
	}
}

func TestFitsThatOverlapGiveTheSameFilesAndMessages(t *testing.T) {
	s := newSite(t, "--covariates 10 "+cohort)
	s.write("flat.tsv", "IID\tflat\n"+strings.Join(s.cells("sim.pheno.tsv", "IID"), "\t1\n")+"\t1\n") // a trait that fails
	for name, args := range map[string]string{
		"lasso":    "lasso" + inputs + "gaussian,binomial,PC{1:4},flat,time,PC{5:8},poisson",
		"screen":   "screen" + inputs + "binomial,PC{1:8},flat,poisson",
		"shuffles": "lasso" + inputs + "gaussian,flat --perm 24 --nlambda 30",
	} {
		one := s.run(1, args+" --pheno flat.tsv --threads 1 --out one/"+name)
		several := s.run(1, args+" --pheno flat.tsv --threads 7 --out several/"+name)
		if s.same("one/"+name, "several/"+name); strings.ReplaceAll(several, "several/", "one/") != one {
			t.Errorf("one thread says\n%s\nand several\n%s", one, several)
		}
	}
}

func TestAMatrixLargerThanMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector's own memory would count")
	}
	s := newSite(t, "--samples 8000 --features 60000 --causal 3 --out sim.bed")
	s.run(0, "convert sim.bed --out sim.parquet")
	for _, args := range []string{"lasso" + inputs + "gaussian --perm 4 --nlambda 15", "forward" + inputs + "gaussian", "screen" + inputs + "gaussian",
		"forward sim.parquet --pheno sim.pheno.tsv --pheno-name gaussian --tmp ."} {
		prefix := strings.Fields(args)[0]
		s.run(0, args+" --threads 2 --out whole"+prefix)
		s.run(0, args+" --threads 2 --memory 140M --out "+prefix)
		if s.same(prefix, "whole"+prefix); !s.record(prefix).Streamed || s.record("whole"+prefix).Streamed || s.glob("widesel-*") != nil {
			t.Errorf("%s: %+v", args, s.record(prefix))
		}
	}
	args := "lasso" + inputs + "gaussian --nlambda 5 --memory "
	refusal := strings.Fields(s.run(1, args+"60M"))
	s.run(0, args+refusal[len(refusal)-1]+" --max-features 50")
	if output := s.run(1, "screen sim.parquet --pheno sim.pheno.tsv --memory 140M --tmp absent"); !strings.Contains(output, "choose another --tmp") {
		t.Error(output)
	}
	output := s.run(0, "lasso"+inputs+"gaussian --threads 2 --full-path --nlambda 30 --alpha 0.0001 --lambda-min-ratio 0.01 --memory 100M --out short")
	if !strings.Contains(output, "the next step needs more memory") || strings.Count(s.results("short")[".gaussian.path.tsv"], "\n") < 5 {
		t.Error(output)
	}
}

func TestAMixedModelKeepsWithinItsMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector's own memory would count")
	}
	s := newSite(t, "--samples 8000 --features 70000 --causal 3 --family-size 4 --family-share 0.2 --out sim.bed")
	args := "lasso" + inputs + "binomial --family binomial --grm sim.grm.sp --nlambda 30 --max-features 100 --threads 2"
	s.run(0, args+" --out whole")
	s.run(0, args+" --memory 180M --out held")
	if s.same("held", "whole"); !s.record("held").Streamed {
		t.Errorf("%+v", s.record("held"))
	}
	if output := s.run(1, "screen"+inputs+"gaussian --mixed --memory 180M"); !strings.Contains(output, "--memory") {
		t.Error(output)
	}
}

func TestAnInputCutShortDuringARun(t *testing.T) {
	s := newSite(t, "--samples 2000 --features 20000 --causal 5 --out d.bed")
	var said strings.Builder
	cmd := s.command("lasso d.bed --pheno d.pheno.tsv --pheno-name gaussian --full-path --perm 100000 --out r")
	cmd.Stderr = &said
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for s.glob("r.work/*") == nil {
		time.Sleep(5 * time.Millisecond)
	}
	if err := os.Truncate(filepath.Join(s.dir, "d.bed"), 3); err != nil {
		t.Fatal(err)
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(said.String(), "became unreadable") || s.glob("r.*.tsv") != nil {
		t.Errorf("%v, with %q and the tables %q", cmd.ProcessState, &said, s.glob("r.*.tsv"))
	}
}
