# Times R's peers, for the benchmark in bench/.
#
#   Rscript peer.R STEM COVARIATES TASK...
#
# The features are STEM.f32 (single precision, by column) or else the PLINK set STEM; the traits are in
# STEM.pheno.tsv, and STEM.keep lists the samples if it exists. COVARIATES is how many to adjust for.
#
# A task is PEER:FAMILY, followed by :NAME=VALUE for each further argument of the peer's function. With
# :grid=FILE it fits the lambdas in that file, and writes its coefficients to FILE.PEER as rows of step,
# column and beta; column 0 is the intercept, and the covariates come before the features.
#
# For each task one line goes to standard output: its seconds, the process's peak memory in MiB, and the
# number of features at the last step; or "skipped" if the peer is not installed. Reading, filling and
# converting the data are not timed.

args <- commandArgs(trailingOnly = TRUE)
stem <- args[1]
pheno <- read.delim(paste0(stem, ".pheno.tsv"))
keep <- paste0(stem, ".keep")
rows <- if (file.exists(keep)) which(pheno$IID %in% readLines(keep)) else seq_len(nrow(pheno))
covariates <- as.matrix(pheno[rows, 6 + seq_len(as.integer(args[2])), drop = FALSE])

# read_features returns the covariates followed by the features, with each gap filled by its column's mean.
read_features <- function(n) {
  dense <- file.exists(paste0(stem, ".f32"))
  path <- paste0(stem, if (dense) ".f32" else ".bed")
  size <- if (dense) 4 * n else (n + 3) %/% 4
  p <- (file.size(path) - if (dense) 0 else 3) / size
  input <- file(path, "rb")
  on.exit(close(input))
  if (!dense) readBin(input, "raw", 3)
  calls <- sapply(0:255, function(byte) c(2, NA, 1, 0)[byte %/% 4^(0:3) %% 4 + 1])
  x <- matrix(0, length(rows), ncol(covariates) + p)
  x[, seq_len(ncol(covariates))] <- covariates
  for (columns in split(seq_len(p), (seq_len(p) - 1) %/% 2000)) {
    values <- if (dense) readBin(input, "double", n * length(columns), size = 4) else calls[, as.integer(readBin(input, "raw", size * length(columns))) + 1]
    part <- matrix(values, ncol = length(columns))[rows, , drop = FALSE]
    if (anyNA(part)) {
      gaps <- which(is.na(part), arr.ind = TRUE)
      part[gaps] <- colMeans(part, na.rm = TRUE)[gaps[, 2]]
    }
    x[, ncol(covariates) + columns] <- part
  }
  x
}

x <- read_features(nrow(pheno))
pheno <- pheno[rows, ]
factors <- rep(0:1, c(ncol(covariates), ncol(x) - ncol(covariates)))
outcome <- function(family) if (family == "cox") cbind(time = pheno$time, status = pheno$event) else pheno[[family]]

ncvreg_fit <- function(fun, surv_fun, family, penalty = "lasso", ...) {
  if (family == "cox") {
    surv_fun(x, outcome(family), penalty = penalty, penalty.factor = factors, ...)
  } else {
    fun(x, outcome(family), family = family, penalty = penalty, penalty.factor = factors, ...)
  }
}

# biglasso fits MCP only through biglasso_path, which wants standardised features and no intercept.
biglasso_mcp <- function(y, lambda) {
  centre <- colMeans(x)
  big <- bigmemory::big.matrix(nrow(x), ncol(x))
  scale <- numeric(ncol(x))
  for (columns in split(seq_len(ncol(x)), (seq_len(ncol(x)) - 1) %/% 2000)) {
    part <- sweep(x[, columns, drop = FALSE], 2, centre[columns])
    scale[columns] <- pmax(sqrt(colMeans(part^2)), 1e-300)
    big[, columns] <- sweep(part, 2, scale[columns], "/")
  }
  structure(function() {
    biglasso::biglasso_path(big, y - mean(y), r = y - mean(y), xtx = rep(1, ncol(x)), penalty = "MCP", lambda = lambda, ncores = 2)$beta
  }, finish = function(beta) {
    beta <- beta / scale
    rbind(mean(y) - as.vector(centre %*% beta), beta)
  })
}

# Each peer names its package, and returns the function to time. That returns the coefficients by step.
peers <- list(
  ncvreg = list("ncvreg", function(family, ...) {
    function() {
      fit <- ncvreg_fit(ncvreg::ncvreg, ncvreg::ncvsurv, family, returnX = family != "gaussian", ...)
      ncvreg::mfdr(fit)
      fit$beta
    }
  }),
  widesel = list("base", function(family, library, program, ...) {
    loadNamespace("widesel", lib.loc = library)
    options(widesel.program = program)
    structure(function() {
      fit <- widesel::widesel(x, outcome(family), family, mac = 0, threads = 2, ...)
      widesel::mfdr(fit)
      fit
    }, finish = function(fit) coef(fit, fit$lambda))
  }),
  glmnet = list("glmnet", function(family, lambda) {
    # It rescales the factors to a mean of 1.
    function() coef(glmnet::glmnet(x, outcome(family), family = family, lambda = lambda * mean(factors), penalty.factor = factors))
  }),
  biglasso = list("biglasso", function(family, lambda, penalty = "lasso") {
    if (penalty == "MCP") return(biglasso_mcp(outcome(family), lambda))
    big <- bigmemory::as.big.matrix(x)
    function() biglasso::biglasso(big, outcome(family), family = family, lambda = lambda, penalty.factor = factors, ncores = 2)$beta
  }),
  perm.ncvreg = list("ncvreg", function(family, ...) function() ncvreg_fit(ncvreg::perm.ncvreg, NULL, family, ...)$fit$beta),
  cv.ncvreg = list("ncvreg", function(family, ...) function() ncvreg_fit(ncvreg::cv.ncvreg, ncvreg::cv.ncvsurv, family, ...)$fit$beta),
  regsubsets = list("leaps", function(family, ...) {
    function() {
      fit <- leaps::regsubsets(x, outcome(family), method = "forward", really.big = TRUE, ...)
      matrix(seq_len(ncol(x)) %in% (fit$vorder[seq_len(fit$nvmax)] - 1))
    }
  })
)

# peak_memory returns the most that was resident since it was last called, or 0 where the system does not say.
peak_memory <- function() {
  if (!file.exists("/proc/self/clear_refs")) return(0)
  peak <- as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) %/% 1024
  invisible(gc())
  cat("5", file = "/proc/self/clear_refs")
  peak
}

for (task in args[-(1:2)]) {
  parts <- strsplit(task, ":")[[1]]
  peer <- peers[[parts[1]]]
  if (!suppressMessages(requireNamespace(peer[[1]], quietly = TRUE))) {
    cat("skipped\n")
    next
  }
  pairs <- strsplit(parts[-(1:2)], "=")
  extra <- setNames(lapply(pairs, function(pair) type.convert(pair[2], as.is = TRUE)), sapply(pairs, `[`, 1))
  grid <- extra$grid
  if (!is.null(grid)) extra <- c(extra[names(extra) != "grid"], list(lambda = scan(grid, quiet = TRUE)))
  run <- do.call(peer[[2]], c(list(parts[2]), extra))
  set.seed(1)
  peak_memory()
  # A short call is repeated, and the median counts.
  seconds <- system.time(beta <- run())[["elapsed"]]
  peak <- peak_memory()
  if (seconds < 3) seconds <- median(c(seconds, replicate(2, system.time(run())[["elapsed"]])))
  if (!is.null(attr(run, "finish"))) beta <- attr(run, "finish")(beta)
  intercepts <- nrow(beta) - ncol(x)
  cat(seconds, peak, sum(beta[intercepts + which(factors > 0), ncol(beta)] != 0), "\n")
  if (!is.null(grid)) {
    cells <- Matrix::summary(Matrix::drop0(beta))
    writeLines(sprintf("%d %d %.17g", cells$j, cells$i - intercepts, cells$x), paste0(grid, ".", parts[1]))
  }
  rm(run, beta)
}
