# Makes ncvreg-intervals.csv and ncvreg-convex.csv, with ncvreg 3.16: run `Rscript intervals.R` in this folder.
library(ncvreg)
d <- read.csv("../../mfdr/testdata/ncvreg-data.csv")
X <- as.matrix(d[, -(1:5)])
path <- function(family, X, ...) {
  ncvreg(X, d[[family]], family = family, eps = 1e-12, max.iter = 1e6, ...)
}

# With a ridge part, ncvreg's limits are from a density whose mode is not the fitted coefficient. These are from the one that is.
limits <- function(fit, j, b, se, level) {
  lambda <- fit$lambda[5]
  l1 <- lambda * fit$alpha
  g <- fit$gamma
  mu <- predict(fit, X, type = "response", lambda = lambda)
  v <- if (fit$family == "gaussian") 1 else mean(mu * (1 - mu) * std(X)[, j]^2)
  shape <- function(t) {
    switch(fit$penalty, lasso = l1 * t, MCP = ifelse(t < g * l1, l1 * t - t^2 / (2 * g), g * l1^2 / 2),
      SCAD = ifelse(t < l1, l1 * t, ifelse(t < g * l1, (2 * g * l1 * t - t^2 - l1^2) / (2 * (g - 1)), (g + 1) * l1^2 / 2)))
  }
  sd <- attr(std(X), "scale")[j]
  u <- seq(-4, 4, 1e-5)
  mass <- cumsum(exp(-((u - b * sd)^2 / 2 + shape(v * abs(u)) / v^2 + (lambda - l1) * u^2 / 2) / (se * sd)^2))
  u[findInterval(c(1 - level, 1 + level) / 2 * max(mass), mass) + 1] / sd
}

rows <- NULL
for (family in c("gaussian", "binomial")) for (penalty in c("lasso", "MCP", "SCAD")) for (alpha in c(1, 0.6)) {
  fit <- path(family, X, penalty = penalty, gamma = 5, alpha = alpha, nlambda = 5, lambda.min = 0.25)
  level <- if (alpha == 1) 0.95 else 0.8
  found <- intervals(fit, lambda = fit$lambda[5], level = level)
  if (alpha < 1) for (j in c(1:4, 11, 12)) found[j, c("lower", "upper")] <- as.list(limits(fit, j, found$estimate[j], found$SE[j], level))
  found <- found[c(1:4, 11, 12), ]
  rows <- rbind(rows, data.frame(family, penalty, alpha, level, feature = c(0:3, 10, 11), signif(found[c("estimate", "SE", "lower", "upper")], 7)))
}
write.csv(rows, "ncvreg-intervals.csv", row.names = FALSE, quote = FALSE)

# convex.min is the first step that is not locally convex, and 0 here if all are.
rows <- NULL
for (family in c("gaussian", "binomial", "poisson")) for (penalty in c("MCP", "SCAD")) for (alpha in c(1, 0.6)) for (gamma in c(1.5, 2, 3)) {
  gamma <- gamma + (penalty == "SCAD")
  fit <- path(family, X, penalty = penalty, gamma = gamma, alpha = alpha, nlambda = 30, lambda.min = 0.02)
  rows <- rbind(rows, data.frame(family, penalty, alpha, gamma, first = max(0, fit$convex.min)))
}
write.csv(rows, "ncvreg-convex.csv", row.names = FALSE, quote = FALSE)
