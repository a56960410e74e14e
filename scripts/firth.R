# Compares the p-values of `widesel screen` for 1% cases with the uniform distribution, and with two tests that rest
# on Firth's estimates: plink2's Wald test, and the penalised likelihood ratio.
#
#   Rscript scripts/firth.R FOLDER [WIDESEL]
#
# It simulates 10,000 samples and 20,000 independent variants in FOLDER, and prints its tables.
args <- commandArgs(trailingOnly = TRUE)
dir.create(args[1], showWarnings = FALSE)
stem <- file.path(args[1], "cohort")
widesel <- if (length(args) > 1) args[2] else "widesel"
set.seed(1)
n <- 10000
p <- 20000
age <- rnorm(n)
liability <- list(plain = rnorm(n), adjusted = rnorm(n) + 0.5 * age)
cases <- lapply(liability, function(x) as.integer(rank(-x) <= n / 100))

# One variant in 20 is more frequent among the cases of each trait, so that there are small p-values to compare.
frequency <- exp(runif(p, log(0.001), log(0.5)))
enriched <- seq_len(p) %% 20 == 0
bed <- file(paste0(stem, ".bed"), "wb")
writeBin(as.raw(c(0x6c, 0x1b, 1)), bed)
count <- integer(p)
genotypes <- list()
for (j in seq_len(p)) {
  f <- frequency[j]
  shift <- if (enriched[j]) runif(1, 0, 7) * sqrt(f * (1 - f) / 200) else 0
  x <- rbinom(n, 2, f + shift * pmax(cases$plain, cases$adjusted))
  count[j] <- sum(x)
  if (enriched[j]) genotypes[[paste0("v", j)]] <- x
  writeBin(as.raw(colSums(matrix(c(3, 2, 0)[x + 1], 4) * 4^(0:3))), bed)
}
close(bed)
save <- function(ending, table, header = FALSE) {
  write.table(table, paste0(stem, ending), quote = FALSE, row.names = FALSE, col.names = header, sep = "\t")
}
ids <- paste0("s", seq_len(n))
save(".bim", data.frame(1, paste0("v", seq_len(p)), 0, seq_len(p), "A", "C"))
save(".fam", data.frame(ids, ids, 0, 0, 0, -9))
save(".pheno", data.frame(FID = ids, IID = ids, plain = cases$plain + 1, adjusted = cases$adjusted + 1, age), TRUE)

# The greatest log-likelihood + log det(information)/2, with only the given columns of X free.
penalised <- function(X, y, free) {
  beta <- c(qlogis(mean(y)), rep(0, ncol(X) - 1))
  for (iteration in 1:100) {
    mu <- plogis(drop(X %*% beta))
    information <- crossprod(X * mu * (1 - mu), X)
    leverage <- mu * (1 - mu) * rowSums((X %*% solve(information)) * X)
    step <- solve(information[free, free], crossprod(X[, free], y - mu + leverage * (0.5 - mu)))
    beta[free] <- beta[free] + step / max(1, abs(step))
    if (max(abs(step)) < 1e-5) break
  }
  sum(dbinom(y, 1, mu, log = TRUE)) + log(det(information)) / 2
}
likelihood_ratio <- function(x, y, covariates) {
  X <- cbind(1, covariates, x)
  pchisq(2 * (penalised(X, y, seq_len(ncol(X))) - penalised(X, y, seq_len(ncol(X) - 1))), 1, lower.tail = FALSE)
}

run <- function(command, ...) stopifnot(system2(command, shQuote(c(...)), stdout = FALSE) == 0)
for (trait in names(cases)) {
  inputs <- c("--pheno", paste0(stem, ".pheno"), "--pheno-name", trait, if (trait == "adjusted") c("--covar-name", "age"), "--out", stem)
  run(widesel, "screen", paste0(stem, ".bed"), "--family", "binomial", "--mac", 0, inputs)
  run("plink2", "--bfile", stem, "--glm", "firth", "hide-covar", "allow-no-covars", inputs)
  ours <- read.delim(paste0(stem, ".", trait, ".assoc.tsv"))
  firth <- read.delim(paste0(stem, ".", trait, ".glm.firth"))$P[match(ours$id, paste0("v", seq_len(p)))]
  at <- as.integer(sub("v", "", ours$id))

  cat("\n", trait, ": the share of noise under each level, over that level\n", sep = "")
  levels <- c(0.5, 0.1, 0.01, 0.001, 1e-4)
  under <- function(x) sapply(levels, function(level) mean(x[!enriched[at]] <= level, na.rm = TRUE) / level)
  print(round(rbind(level = levels, widesel = under(ours$p), normal = under(ours$p_normal), firth = under(firth)), 4))

  ratio <- rep(NA, length(at))
  ratio[enriched[at]] <- sapply(genotypes[ours$id[enriched[at]]], likelihood_ratio, cases[[trait]], if (trait == "adjusted") age)
  others <- list("plink2's Wald test" = firth, "the penalised likelihood ratio" = ratio)
  for (name in names(others)) {
    cat("widesel's p over that of", name, "from 1e-8 to 0.01, at allele counts of 20 or more\n")
    kept <- which(count[at] >= 20 & others[[name]] > 1e-8 & others[[name]] < 0.01)
    describe <- function(x) round(c(variants = length(x), within.3 = mean(x < 3 & x > 1 / 3), quantile(x, c(0.025, 0.5, 0.975))), 2)
    print(do.call(rbind, tapply((ours$p / others[[name]])[kept], cut(count[at][kept], c(19, 200, Inf)), describe)))
  }
}
