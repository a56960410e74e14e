# Times R's peers on a PLINK 1 set, for the benchmark in bench/.
#
#   Rscript peer.R STEM TASK...
#
# A task is PEER:FAMILY, followed by :NAME=VALUE for each further argument of the peer's function. For
# each, one line goes to standard output: the task, its seconds, and the number of features selected at
# the last step; or the task and "skipped" if the peer is not installed. Reading the data is not timed.

args <- commandArgs(trailingOnly = TRUE)
stem <- args[1]

read_bed <- function(stem) {
  n <- length(readLines(paste0(stem, ".fam")))
  p <- length(readLines(paste0(stem, ".bim")))
  size <- (n + 3) %/% 4
  values <- sapply(0:255, function(byte) c(2, NA, 1, 0)[byte %/% 4^(0:3) %% 4 + 1])
  bed <- file(paste0(stem, ".bed"), "rb")
  on.exit(close(bed))
  readBin(bed, "raw", 3)
  x <- matrix(0, n, p)
  for (columns in split(seq_len(p), (seq_len(p) - 1) %/% 2000)) {
    bytes <- as.integer(readBin(bed, "raw", size * length(columns)))
    x[, columns] <- matrix(values[, bytes + 1], 4 * size)[seq_len(n), ]
  }
  x
}

x <- read_bed(stem)
pheno <- read.delim(paste0(stem, ".pheno.tsv"))
outcome <- function(family) if (family == "cox") cbind(time = pheno$time, status = pheno$event) else pheno[[family]]
last_size <- function(beta) sum(beta[, ncol(beta)] != 0)

ncvreg_fit <- function(fun, surv_fun, family, ...) {
  if (family == "cox") {
    surv_fun(x, outcome(family), penalty = "lasso", ...)
  } else {
    fun(x, outcome(family), family = family, penalty = "lasso", ...)
  }
}
ncvreg_size <- function(fit) last_size(fit$beta[rownames(fit$beta) != "(Intercept)", , drop = FALSE])

# Each peer names its package, and returns the function to time.
peers <- list(
  ncvreg = list("ncvreg", function(family, ...) function() {
    ncvreg_size(ncvreg_fit(ncvreg::ncvreg, ncvreg::ncvsurv, family, returnX = FALSE, ...))
  }),
  `ncvreg+mfdr` = list("ncvreg", function(family, ...) function() {
    fit <- ncvreg_fit(ncvreg::ncvreg, ncvreg::ncvsurv, family, returnX = TRUE, ...)
    ncvreg::mfdr(fit)
    ncvreg_size(fit)
  }),
  perm.ncvreg = list("ncvreg", function(family, ...) function() {
    ncvreg_size(ncvreg_fit(ncvreg::perm.ncvreg, NULL, family, ...)$fit)
  }),
  cv.ncvreg = list("ncvreg", function(family, ...) function() {
    ncvreg_size(ncvreg_fit(ncvreg::cv.ncvreg, ncvreg::cv.ncvsurv, family, ...)$fit)
  }),
  regsubsets = list("leaps", function(family, ...) function() {
    leaps::regsubsets(x, outcome(family), method = "forward", really.big = TRUE, ...)$nvmax - 1
  })
)

for (task in args[-1]) {
  parts <- strsplit(task, ":")[[1]]
  peer <- peers[[parts[1]]]
  if (!requireNamespace(peer[[1]], quietly = TRUE)) {
    cat(task, "skipped\n")
    next
  }
  pairs <- strsplit(parts[-(1:2)], "=")
  extra <- setNames(lapply(pairs, function(pair) type.convert(pair[2], as.is = TRUE)), sapply(pairs, `[`, 1))
  run <- do.call(peer[[2]], c(list(parts[2]), extra))
  set.seed(1)
  seconds <- system.time(size <- run())[["elapsed"]]
  cat(task, seconds, size, "\n")
}
