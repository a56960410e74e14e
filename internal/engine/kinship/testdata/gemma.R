# Makes the CSV files of this folder, with GEMMA 0.98.5: run `Rscript gemma.R` here.
set.seed(3)
n <- 160
p <- 12
family <- rep(1:40, each = 4)
X <- sapply(1:p, function(j) rbinom(40, 1, 0.4)[family] + rbinom(n, 1, 0.3))
age <- round(rnorm(n), 2)
y <- round(0.5 * X[, 1] + 0.4 * age + rnorm(40)[family] / 2 + rnorm(n), 2)
write.csv(data.frame(y, age, family, X), "gemma-data.csv", row.names = FALSE)

folder <- tempdir()
put <- function(table, name) write.table(table, file.path(folder, name), row.names = FALSE, col.names = FALSE, quote = FALSE)
put(data.frame(1:p, "A", "C", t(X)), "x")
put(y, "y")
put(cbind(1, age), "c")
put((outer(family, family, "==") + diag(n)) / 2, "k") # siblings
inputs <- paste(c("-g", "-p", "-c", "-k"), file.path(folder, c("x", "y", "c", "k")))
gemma <- function(...) system2("gemma", c(inputs, "-lmm 1 -outdir", folder, ...), stdout = FALSE)
gemma()
log <- readLines(file.path(folder, "result.log.txt"))
figure <- function(name) as.numeric(sub(".*= ", "", grep(name, log, value = TRUE, fixed = TRUE)))
vg <- figure("vg estimate")
write.csv(data.frame(h = vg / (vg + figure("## ve estimate")), se = figure("se(pve)")), "gemma-null.csv", row.names = FALSE)

gemma("-lmin 0.666666 -lmax 0.666667") # h/(1 − h), for h = 0.4
write.csv(read.delim(file.path(folder, "result.assoc.txt"))[c("beta", "se", "p_wald")], "gemma-tests.csv", row.names = FALSE)
