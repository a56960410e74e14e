//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var fenced = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")

// docsSite has every file that the docs and the help name without making it.
func docsSite(t *testing.T) site {
	s := formatsSite(t)
	columns := [][]string{s.cells("cohort.pheno.tsv", "IID"), s.cells("cohort.pheno.tsv", "gaussian"), s.cells("cohort.pheno.tsv", "binomial"),
		s.cells("cohort.pheno.tsv", "sex"), s.cells("cohort.pheno.tsv", "time"), s.cells("cohort.pheno.tsv", "event")}
	traits, table, pcs := "IID,hdl,disease,sex,age,site\n", "IID,hdl,age,site,days,died,a,b\n", "#FID IID PC1\n"
	for i, id := range columns[0] {
		traits += fmt.Sprintf("%s,%s,%s,%s,%d,%d\n", id, columns[1][i], columns[2][i], columns[3][i], 40+i%23, i%3)
		table += fmt.Sprintf("%s,%s,%d,site%d,%s,%s,%d,%d\n", id, columns[1][i], 40+i%23, i%3, columns[4][i], columns[5][i], i%7, i%11)
		pcs += fmt.Sprintf("0 %s %d\n", id, i%13)
	}
	s.write("traits.csv", traits)
	s.write("trial.csv", table)
	s.write("pcs.eigenvec", pcs)
	s.write("hits.txt", "snp12\nsnp21\n")
	s.write("imputed.vcf", "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"+strings.Join(columns[0], "\t")+
		"\n1\t5\tv\tA\tG\t.\t.\t.\tDS"+strings.Repeat("\t0.1\t1.2\t0.4\t2\t0\t1\t0.3\t0\t1\t1\t0", 11)+"\n")
	s.shell(`tr , '\t' < traits.csv | tee traits.tsv new.tsv > traits.txt
		gzip < trial.csv | tee x.csv.gz > expression.csv.gz
		gzip imputed.vcf
		cp cohort.bgen imputed.bgen
		for e in bed bim fam; do cp cohort.$e chr1.$e; cp cohort.$e new.$e; done
		for e in pgen pvar psam; do cp two.$e chr1.$e; done
		widesel convert trial.csv --layout samples --out cohort.parquet
		widesel convert cohort.bed --out chr1.parquet
		widesel lasso cohort.bed --pheno traits.tsv --pheno-name hdl --covar-name sex,age --out results/run`)
	return s
}

func (s site) shell(script string) string {
	s.Helper()
	cmd := exec.Command("sh", "-e", "-c", script)
	cmd.Dir = s.dir
	return s.expect(0, cmd)
}

func (s site) copy(t *testing.T) site {
	c := site{t, t.TempDir()}
	if err := os.CopyFS(c.dir, os.DirFS(s.dir)); err != nil {
		t.Fatal(err)
	}
	return c
}

// runnable takes out of a script what needs the checkout or another program. The program is already on the path.
func runnable(script string) string {
	script = regexp.MustCompile(`(?m)^(go|plink2) .*$|^scripts/slurm-submit .* -- \\$`).ReplaceAllString(script, "")
	return strings.ReplaceAll(script, "./widesel", "widesel")
}

func TestDocumentedCommandsWork(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	fixtures := docsSite(t)
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, script, quoted := (site{t, "."}).read(page), "", ""
			for _, block := range fenced.FindAllStringSubmatch(text, -1) {
				switch block[1] {
				case "sh":
					script += runnable(block[2])
				case "text":
					quoted += block[2]
				}
			}
			// Another kernel tier may move the last digits.
			loosely := func(s string) string {
				return "\n" + regexp.MustCompile(`(\.\d\d)\d+|\.\d(e-)`).ReplaceAllString(s, "$1$2")
			}
			said := loosely(fixtures.copy(t).shell(script))
			for line := range strings.Lines(quoted) {
				if !strings.Contains(said, loosely(line)) {
					t.Errorf("the page quotes %q, but its commands say:%s", line, said)
				}
			}
			for _, link := range regexp.MustCompile(`(?:\]\(|src=")([^)"#:]+)[)"#]`).FindAllStringSubmatch(text, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Error(err)
				}
			}
		})
	}
	root := rootCommand(new(bool))
	for _, command := range append(root.Commands(), root) {
		if !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s has no example", command.CommandPath())
		}
		fixtures.copy(t).shell(strings.ReplaceAll(command.Example, "widesel demo\n", "")) // The README's is enough.
	}
}

func TestDocumentedProgramRunsFromAnotherModule(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	s, checkout := docsSite(t), site{t, "../.."}
	checkout.dir, _ = filepath.Abs(checkout.dir)
	s.write("main.go", regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(checkout.read("docs/go.md"))[1])
	// Starting from the project's own requirements does what go mod tidy would, without the network.
	s.write("go.mod", checkout.read("go.mod"))
	s.write("go.sum", checkout.read("go.sum"))
	said := s.shell(fmt.Sprintf("go mod edit -module example.com/user -require widesel@v0.0.0 -replace 'widesel=%s' && GOPROXY=off go run .", checkout.dir))
	ids, betas := s.cells("results/run.hdl.selected.tsv", "id"), s.cells("results/run.hdl.selected.tsv", "beta")
	s.run(0, "predict new.bed --covar new.tsv --model hdl.model.json --out new")
	if first := s.cells("new.pred.tsv", "id")[0] + " is expected to have " + s.cells("new.pred.tsv", "response")[0][:8]; !strings.Contains(said, first) {
		t.Errorf("the program says\n%s\nand the command that %s", said, first)
	}
	if strings.Count(said, "\n") != len(ids)+2 || !strings.HasPrefix(said, ids[0]+" "+betas[0][:8]) || !strings.Contains(said, "mFDR 0.0") {
		t.Errorf("the program says\n%s\nand the command selects %q with %q", said, ids, betas)
	}
}

// The sbatch here runs each job at once. scripts/slurm-test uses a real one.
func TestSlurmScriptSubmitsShardsAndOneMerge(t *testing.T) {
	s := formatsSite(t)
	s.write("slurm-submit", (site{t, "../.."}).read("scripts/slurm-submit"))
	s.write("sbatch", `#!/bin/sh
echo "$*" >> submitted; cat > job
case "$*" in
*--array*) for i in 1 2; do SLURM_ARRAY_TASK_ID=$i SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=2 SLURM_ARRAY_TASK_COUNT=2 bash job >&2; done ;;
*) bash job >&2
esac
echo '7;cluster'`)
	const command = " -- widesel lasso cohort.bed --pheno cohort.pheno.tsv --pheno-name gaussian --perm 40"
	said := s.shell(`chmod +x sbatch; PATH="$PWD:$PATH"; bash slurm-submit 2%1 --mem=1G` + command + "\n! bash slurm-submit 2 --array=1-2" + command)
	jobs := regexp.MustCompile(`^.* --mem=1G --array=1-2%1\n.* --mem=1G --dependency=afterany:7\n$`)
	if !jobs.MatchString(s.read("submitted")) || !strings.Contains(said, "Shard 2 of 2") || !strings.Contains(s.read("widesel.log"), "saved units") {
		t.Errorf("it submitted\n%s\nand said\n%s", s.read("submitted"), said)
	}
}
