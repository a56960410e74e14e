package main

import (
	"fmt"
	"io"
	"strings"
)

// task is one comparison of time alone.
type task struct {
	name string
	workload
	// args follow "widesel", and peer is a task of scripts/peer.R or a plink2 command.
	args, peer string
	// target is the least ratio wanted of the peer's time to ours.
	target float64
}

// fullPath makes widesel do the same work as the peers: every step, and every variant.
const fullPath = "lasso --full-path --mac 0 "

var tasks = []task{
	{"small-cox", small, fullPath + "--pheno-name time --event event --family cox", "ncvreg:cox", 20},
	{"wide-1000-shuffles", wide, "lasso --mac 0 --pheno-name gaussian --perm 1000", "ncvreg:gaussian", 1},
	{"small-shuffle-outcome-100", small, fullPath + "--pheno-name gaussian --perm 100", "perm.ncvreg:gaussian:N=100", 100},
	{"small-shuffle-outcome-10", small, fullPath + "--pheno-name gaussian --perm 10", "perm.ncvreg:gaussian:N=10", 100},
	{"small-shuffle-residuals", small, fullPath + "--pheno-name gaussian --perm 10 --permute residuals --nlambda 20",
		"perm.ncvreg:gaussian:N=10:permute=residuals:nlambda=20", 100},
	{"small-folds", small, fullPath + "--pheno-name gaussian --cv 10", "cv.ncvreg:gaussian:nfolds=10", 30},
	{"cohort-forward", cohort, "forward --mac 0 --pheno-name gaussian --steps 100", "plink2 --glm allow-no-covars", 0.5},
	{"cohort-screen", cohort, "screen --mac 0 --pheno-name gaussian", "plink2 --glm allow-no-covars", 1},
	{"cohort-screen-covariates", cohort, "screen --mac 0 --pheno-name gaussian --covar-name sex,age,PC{1:8}",
		"plink2 --glm hide-covar --covar-name sex-PC8", 1},
	{"narrow-forward", narrow, "forward --mac 0 --pheno-name gaussian --steps 100", "regsubsets:gaussian:nvmax=100", 1},
	{"biobank", biobank, "lasso --pheno-name gaussian --memory 2G", "plink2 --glm allow-no-covars", 1.0 / 3},
}

func taskTable() table {
	t := table{header: "task\twidesel s\tMiB\tsize\tpeer\tpeer s\tsize\tratio\ttarget"}
	for _, c := range tasks {
		t.cases = append(t.cases, benchCase{c.name, c.run})
	}
	return t
}

func (c task) run(b *bench, out io.Writer) error {
	both, err := c.time(b)
	if err != nil {
		return err
	}
	ours, theirs := both[0], both[1]
	if fmt.Fprintf(out, "%s\t%.3f\t%d\t%d\t%s\t", c.name, ours.seconds, ours.mebibytes, ours.size, c.peer); theirs.skipped {
		fmt.Fprintln(out, "skipped: not installed")
		return nil
	}
	ratio := theirs.seconds / ours.seconds
	fmt.Fprintf(out, "%.2f\t%d\t%.1f\t%s\n", theirs.seconds, theirs.size, ratio, verdict(ratio, c.target))
	return nil
}

// time returns our timing and the peer's.
func (c task) time(b *bench) ([]timing, error) {
	if strings.HasPrefix(c.peer, "plink2") {
		return medians(b.widesel(c.workload, c.args), b.plink(c.workload, c.peer))
	}
	ours, err := medians(b.widesel(c.workload, c.args))
	if known, ok := b.ncvreg[c.workload.name+" "+c.peer]; ok || err != nil {
		return append(ours, known), err
	}
	theirs, err := b.inR(c.workload, c.peer)
	return append(ours, theirs...), err
}
