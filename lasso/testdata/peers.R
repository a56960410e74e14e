# Makes the CSV files of this folder, with glmnet 4.1-6 and survival 3.5-3: run `Rscript peers.R` here.
library(glmnet)
library(survival)
set.seed(2)
n <- 120
X <- round(matrix(rnorm(n * 6), n) + 0.5 * rnorm(n), 2)
X[, 4:6] <- rbinom(n * 3, 2, 0.3)
colnames(X) <- paste0("x", 1:6)
offset <- round(rnorm(n, sd = 0.5), 2)
eta <- 0.8 * X[, 1] - 0.5 * X[, 2] + 0.6 * X[, 4] + offset
time <- ceiling(6 * rexp(n, exp(eta))) # with many ties
d <- data.frame(gaussian = round(eta + rnorm(n), 2), binomial = rbinom(n, 1, plogis(eta)), poisson = rpois(n, exp(eta / 2)),
                time, event = rbinom(n, 1, 0.75), weight = round(exp(rnorm(n, 0.3 * X[, 4], 0.7)), 2), offset,
                stratum = sample(3, n, TRUE), entry = floor(time * runif(n) * rbinom(n, 1, 0.6)))
save <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)
save(cbind(d, X), "peers-data.csv")

# glmnet computes Cox's λ_max otherwise, so the grid is given.
fits <- NULL
for (family in c("gaussian", "binomial", "poisson", "cox")) {
  y <- if (family == "cox") Surv(d$time, d$event) else d[[family]]
  fit <- glmnet(X, y, family, weights = d$weight, offset = d$offset, lambda = c(0.15, 0.06, 0.01), thresh = 1e-16, maxit = 1e7)
  intercept <- if (family == "cox") 0 else fit$a0
  fits <- rbind(fits, data.frame(family, lambda = fit$lambda, intercept = signif(intercept, 8), t(signif(as.matrix(fit$beta), 8))))
}
save(fits, "glmnet-fits.csv")

# Each row has the full model, and the score tests of x1 alone and of x4 beside it. Weights have mean 1.
fits <- NULL
cases <- expand.grid(efron = 0:1, strata = 0:1, entry = 0:1, weights = 0:1)
for (k in seq_len(nrow(cases))) {
  case <- cases[k, ]
  y <- if (case$entry) Surv(d$entry, d$time, d$event) else Surv(d$time, d$event)
  w <- if (case$weights) d$weight / mean(d$weight) else rep(1, n)
  group <- if (case$strata) d$stratum else rep(1, n)
  cox <- function(x, ...) {
    coxph(y ~ x + strata(group) + offset(d$offset), weights = w, robust = FALSE,
          ties = if (case$efron) "efron" else "breslow", eps = 1e-12, toler.chol = 1e-14, ...)
  }
  first <- cox(X[, 1])
  second <- cox(X[, c(1, 4)], init = c(coef(first), 0))
  full <- cox(X)
  fits <- rbind(fits, data.frame(case, t(signif(c(first = first$score, second = second$score,
                                                  deviance = -2 * full$loglik[2], coef(full)), 9))))
}
save(fits, "coxph-fits.csv")
