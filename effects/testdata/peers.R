# Makes peers-fits.csv, with R 4 and survival 3.5-3: run `Rscript peers.R` in this folder.
# Each model has the offset, the covariates x1 and x5, and the features x2 and x4.
library(survival)
d <- read.csv("../../lasso/testdata/peers-data.csv")
d$poisson <- d$poisson^2 # overdispersed
terms <- c("x1", "x5", "x2", "x4")
rows <- NULL
add <- function(case, beta, variance, freedom = Inf) {
  beta <- beta[terms]
  se <- sqrt(diag(variance))[terms]
  numbers <- cbind(beta, se, lower = beta - qt(0.95, freedom) * se, p = 2 * pt(-abs(beta / se), freedom))
  rows <<- rbind(rows, data.frame(case, term = 0:3, signif(numbers, 9), row.names = NULL))
}
for (weights in 0:1) {
  w <- if (weights) d$weight else rep(1, nrow(d))
  for (family in c("gaussian", "binomial", "poisson")) {
    likelihood <- switch(family, gaussian = gaussian(), binomial = if (weights) quasibinomial() else binomial(), poisson = quasipoisson())
    fit <- glm(d[[family]] ~ x1 + x5 + x2 + x4 + offset(offset), likelihood, d, weights = w, epsilon = 1e-15, maxit = 100)
    variance <- vcov(fit)
    if (weights) { # HC1
      bread <- summary(fit)$cov.unscaled
      variance <- bread %*% crossprod(model.matrix(fit) * w * (fit$y - fitted(fit))) %*% bread * nrow(d) / fit$df.residual
    }
    add(data.frame(family, weights, efron = 0, strata = 0), coef(fit), variance, if (family == "gaussian") fit$df.residual else Inf)
  }
  for (efron in 0:1) for (strata in 0:1) { # Strata come with delayed entry.
    y <- if (strata) Surv(d$entry, d$time, d$event) else Surv(d$time, d$event)
    group <- if (strata) d$stratum else rep(1, nrow(d))
    fit <- coxph(y ~ x1 + x5 + x2 + x4 + offset(offset) + strata(group), d, weights = w, robust = weights == 1, id = seq_len(nrow(d)),
                 ties = if (efron) "efron" else "breslow", eps = 1e-12, toler.chol = 1e-14)
    add(data.frame(family = "cox", weights, efron, strata), coef(fit), vcov(fit))
  }
}
write.csv(rows, "peers-fits.csv", row.names = FALSE, quote = FALSE)
