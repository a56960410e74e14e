# Makes ncvreg-data.csv and ncvreg-fits.csv, with ncvreg 3.16: run `Rscript ncvreg.R` in this folder.
library(ncvreg)
set.seed(1)
n <- 80
p <- 15
X <- round(matrix(rnorm(n * p), n) + 0.5 * rnorm(n), 2)
X[, 11:15] <- rbinom(n * 5, 2, 0.3)
colnames(X) <- paste0("x", 1:p)
eta <- 0.8 * X[, 1] - 0.6 * X[, 2] + 0.7 * X[, 11]
d <- data.frame(gaussian = round(eta + rnorm(n), 2), binomial = rbinom(n, 1, plogis(eta)), poisson = rpois(n, exp(eta / 2)),
                time = rank(rexp(n, exp(eta))), event = rbinom(n, 1, 0.7))
write.csv(cbind(d, X), "ncvreg-data.csv", row.names = FALSE, quote = FALSE)

fits <- NULL
for (family in c("gaussian", "binomial", "poisson", "cox")) {
  for (penalty in c("lasso", "MCP", "SCAD")) {
    alpha <- if (penalty == "SCAD") 0.7 else 1
    settings <- list(X, penalty = penalty, gamma = 8, alpha = alpha, nlambda = 7, lambda.min = 0.25, eps = 1e-12, max.iter = 1e6)
    fit <- if (family == "cox") do.call(ncvsurv, c(settings, list(y = cbind(d$time, d$event))))
           else do.call(ncvreg, c(settings, list(y = d[[family]], family = family)))
    ef <- if (family == "poisson") rep(NaN, 7) else mfdr(fit, X)$EF
    for (step in c(4, 7)) {
      beta <- t(signif(fit$beta[colnames(X), step], 8))
      fits <- rbind(fits, data.frame(family, penalty, alpha, step, lambda = signif(fit$lambda[step], 10), ef = signif(ef[step], 6), beta))
    }
  }
}
write.csv(fits, "ncvreg-fits.csv", row.names = FALSE, quote = FALSE, na = "NaN")
