package main

// workload is a simulated cohort.
type workload struct {
	name                                  string
	samples, features, causal, covariates int
}

var (
	small   = workload{"small", 1000, 20_000, 10, 2}
	wide    = workload{"wide", 313, 660_496, 5, 2} // the shape of the genome scan in Breheny's paper
	cohort  = workload{"cohort", 5000, 100_000, 50, 10}
	biobank = workload{"biobank", 50_000, 500_000, 500, 2}
	narrow  = workload{"narrow", 2000, 1000, 10, 2} // what leaps can hold
)

// benchCase is one comparison.
type benchCase struct {
	name string
	workload
	// args follow "widesel" and precede the data, and peer is a task of scripts/peer.R or a plink2 command.
	args, peer string
	// target is the least ratio wanted of the peer's time to ours.
	target float64
}

// fullPath makes widesel do the same work as the peers: every step, and every variant.
const fullPath = "lasso --full-path --mac 0 "

var cases = []benchCase{
	{"small", small, fullPath + "--pheno-name gaussian", "ncvreg:gaussian", 20},
	{"wide", wide, fullPath + "--pheno-name gaussian", "ncvreg:gaussian", 20},
	{"cohort", cohort, fullPath + "--pheno-name gaussian", "ncvreg:gaussian", 20},
	{"small-binomial", small, fullPath + "--pheno-name binomial --family binomial", "ncvreg+mfdr:binomial", 20},
	{"small-cox", small, fullPath + "--pheno-name time --event event --family cox", "ncvreg+mfdr:cox", 20},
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
