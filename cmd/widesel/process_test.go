//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// under returns a run of the program that follows some words of a shell, which end in exec or a wrapper.
func (s site) under(shell, args string) *exec.Cmd {
	cmd := s.command("")
	cmd.Path, cmd.Args = "/bin/sh", []string{"sh", "-c", shell + " widesel " + args}
	return cmd
}

const endless = "lasso" + inputs + "gaussian --perm 1000000 --out r"

// startEndless returns once the run has saved something.
func (s site) startEndless(cmd *exec.Cmd) {
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = cmd.Process.Kill() })
	for s.glob("r.work/*.unit") == nil {
		time.Sleep(5 * time.Millisecond)
	}
}

func TestSignalsOfSchedulersAndTerminalsStopARun(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGHUP, syscall.SIGUSR2, syscall.SIGXCPU} {
		s := newSite(t, cohort)
		cmd := s.under("exec env --default-signal", endless) // The tests themselves may be under nohup.
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		cmd.Stderr = writer
		s.startEndless(cmd)
		writer.Close()
		reader.Close() // as tee does when its terminal hangs up
		_ = cmd.Process.Signal(signal)
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != exitStopped {
			t.Errorf("%v: %v", signal, cmd.ProcessState)
		}
	}
}

func TestNohupIsHeeded(t *testing.T) {
	s := newSite(t, cohort)
	cmd, said := s.under("exec nohup", endless), new(strings.Builder)
	cmd.Stderr = said
	s.startEndless(cmd)
	_ = cmd.Process.Signal(syscall.SIGHUP)
	_ = cmd.Process.Signal(syscall.SIGTERM)
	if _ = cmd.Wait(); !strings.Contains(said.String(), "stopped by a signal (terminated)") {
		t.Errorf("%v: %s", cmd.ProcessState, said)
	}
}

func TestUlimits(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector's own addresses would count")
	}
	s, args := newSite(t, cohort), "lasso"+inputs+"gaussian --perm 20 --threads 2"
	s.run(0, args+" --out free")
	for _, ulimit := range []string{"ulimit -v 2000000", "ulimit -d 500000"} {
		if said := s.expect(0, s.under(ulimit+"; exec", args+" --memory 8G --out held")); !strings.Contains(said, "leaves room for only") {
			t.Error(said)
		}
		if s.same("held", "free"); !strings.Contains(s.read("held.log"), "of memory (from "+ulimit[:9]+")") {
			t.Error(s.read("held.log"))
		}
		said := s.expect(exitUsage, s.under(ulimit+"; exec", "simulate --samples 100000 --features 100000 --causal 1 --out huge.bed"))
		if !strings.Contains(said, "ask for fewer") {
			t.Error(said)
		}
	}

	// A .bed of 1 GB that takes no disk. Once it is mapped, its constant trait ends the run.
	s.write("wide.fam", strings.Repeat("0 a 0 0 0 1\n", 200_000))
	s.write("wide.bim", strings.Repeat("1 v 0 1 A G\n", 20_000))
	s.write("wide.bed", "\x6c\x1b\x01")
	if err := os.Truncate(filepath.Join(s.dir, "wide.bed"), 3+1e9); err != nil {
		t.Fatal(err)
	}
	refusal := s.expect(exitFailed, s.under("ulimit -v 2000000; exec", "screen wide.bed --threads 2"))
	_, advice, _ := strings.Cut(strings.TrimSpace(refusal), "as with ")
	if said := s.expect(exitFailed, s.under(advice+"; exec", "screen wide.bed --threads 2")); advice == "" || strings.Contains(said, "ulimit") {
		t.Errorf("%s\nand then\n%s", refusal, said)
	}
}

func TestTwoAmountsFromSlurmGetAWarning(t *testing.T) {
	s := newSite(t, cohort)
	const slurm, args = "SLURM_MEM_PER_NODE=30 SLURM_MEM_PER_CPU=1500 SLURM_CPUS_PER_TASK=1", "screen" + inputs + "gaussian"
	if said := s.expect(0, s.under(slurm, args)); !strings.Contains(said, "The larger, 1500M, is used") {
		t.Error(said)
	}
	if said := s.expect(0, s.under(slurm, args+" --memory 1G")); strings.Contains(said, "SLURM") {
		t.Error(said)
	}
}

// The sbatch here only shows what it is handed. scripts/slurm-test uses a real one.
func TestSlurmScriptHandsOnNothingOfTheCallingJob(t *testing.T) {
	s := site{t, t.TempDir()}
	s.write("slurm-submit", site{t, "../.."}.read("scripts/slurm-submit"))
	s.write("sbatch", "#!/bin/sh\nenv | grep ^SLURM_ >> inherited; cat >> jobs; echo 7\n")
	s.shell(`chmod +x sbatch; env -i PATH="$PWD:$PATH" SLURM_CONF=kept SLURM_ARRAY_JOB_ID=4 SLURM_ARRAY_TASK_ID=7 SLURM_RESTART_COUNT=50 \
		SLURM_MEM_PER_NODE=30 SLURM_MEM_PER_CPU=30 SLURM_CPUS_PER_TASK=1 bash slurm-submit 2 --chdir=/ -- ./sbatch lasso x`)
	if s.read("inherited") != "SLURM_CONF=kept\nSLURM_CONF=kept\n" || strings.Count(s.read("jobs"), "/./sbatch lasso x") != 2 {
		t.Errorf("the jobs\n%s\ninherit\n%s", s.read("jobs"), s.read("inherited"))
	}
}

func TestSlurmScriptPutsTheShardBeforeTheCommandsOwnDashes(t *testing.T) {
	s := site{t, t.TempDir()}
	s.write("slurm-submit", site{t, "../.."}.read("scripts/slurm-submit"))
	s.write("sbatch", "#!/bin/sh\ncat >> jobs; echo 7\n")
	s.shell(`chmod +x sbatch; PATH="$PWD:$PATH" bash slurm-submit 2 -- widesel lasso --pheno p -- --shard -- x`)
	s.says(s.read("jobs"), "lasso --pheno p --shard slurm -- --shard -- x &")
	s.says(s.read("jobs"), "lasso --pheno p -- --shard -- x &")
}

func TestAClosedOutputLosesNoResult(t *testing.T) {
	s, args := newSite(t, cohort), "screen"+inputs+"gaussian,poisson,age"
	s.run(0, args+" --out open")
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	cmd := s.command(args + " --out closed")
	cmd.Stdout, cmd.Stderr = writer, writer
	if err := cmd.Run(); err != nil {
		t.Fatal(err)
	}
	s.same("closed", "open")
	s.says(s.read("closed.log"), "Finished in")
}
