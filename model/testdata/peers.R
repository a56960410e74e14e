# Makes peers-*.csv, with survival 3.5-3: run `Rscript peers.R` here. Each model is unpenalised, and is fitted to
# peers-train.csv and judged by peers-test.csv.
library(survival)
set.seed(3)
cohort <- function(n) {
  age <- round(rnorm(n, 60, 8))
  a <- rbinom(n, 2, 0.4)
  b <- rbinom(n, 1, 0.5)
  known <- rbinom(n, 1, 0.5) / 2 # With so few values, some links are tied.
  eta <- 0.05 * (age - 60) + 0.7 * a - 0.6 * b + known
  time <- ceiling(10 * rexp(n, exp(eta)))
  data.frame(IID = paste0("s", 1:n), gaussian = round(eta + rnorm(n), 2), binomial = rbinom(n, 1, plogis(eta - 1)),
             poisson = rpois(n, exp(eta / 2)), time, event = rbinom(n, 1, 0.75), w = round(exp(rnorm(n, 0, 0.6)), 2), known,
             site = sample(c("north", "south", "west"), n, TRUE), entry = floor(time * runif(n) * rbinom(n, 1, 0.6)), age, a, b)
}
train <- cohort(120)
test <- cohort(90)
save <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE, na = "NaN")
save(train, "peers-train.csv")
save(test, "peers-test.csv")
z <- qnorm(0.975)
logit_interval <- function(c, se) plogis(qlogis(c) + c(-z, z) * se / (c * (1 - c)))

# The first three samples' survival at 2 and 6.5 and their medians; then concordance, and its gain over age alone.
rows <- NULL
cases <- expand.grid(efron = 0:1, strata = 0:1, entry = 0:1, weights = 0:1)
for (k in seq_len(nrow(cases))) {
  case <- cases[k, ]
  prepare <- function(d) transform(d, site = if (case$strata) site else "all", entry = entry * case$entry, w = if (case$weights) w else 1)
  old <- prepare(train)
  new <- prepare(test)
  formula <- Surv(entry, time, event) ~ age + a + b + offset(known)
  if (case$strata) formula <- update(formula, ~ . + strata(site))
  fit <- coxph(formula, old, weights = w, robust = FALSE,
               ties = if (case$efron) "efron" else "breslow", eps = 1e-12, toler.chol = 1e-14)
  curves <- sapply(1:3, function(i) {
    curve <- survfit(fit, new[i, ], se.fit = FALSE)
    c(summary(curve, times = c(2, 6.5), extend = TRUE)$surv, quantile(curve, 0.5, conf.int = FALSE))
  })
  new$base <- coef(fit)[["age"]] * new$age + new$known
  new$link <- new$base + coef(fit)[["a"]] * new$a + coef(fit)[["b"]] * new$b
  whole <- concordance(Surv(entry, time, event) ~ link + strata(site), new, weights = w, reverse = TRUE, influence = 1)
  part <- concordance(Surv(entry, time, event) ~ base + strata(site), new, weights = w, reverse = TRUE, influence = 1)
  value <- whole$concordance
  gain <- value - part$concordance + c(0, -z, z) * sqrt(sum((whole$dfbeta - part$dfbeta)^2))
  rows <- rbind(rows, c(unlist(case), signif(c(curves, value, logit_interval(value, sqrt(whole$var)), gain), 8)))
}
colnames(rows)[-(1:4)] <- c(outer(c("survival_2", "survival_6.5", "median"), 1:3, paste, sep = "_s"),
                            "concordance", "lower", "upper", "gain", "gain_lower", "gain_upper")
save(rows, "peers-cox.csv")

# The other families have weights and an offset. The covariates' part is shifted to expect the same mean.
rows <- NULL
add <- function(family, name, value, gain = NaN) rows <<- rbind(rows, data.frame(family, name, value = signif(value, 8), gain = signif(gain, 8)))
for (name in c("gaussian", "binomial", "poisson")) {
  family <- get(sub("^(b|p)", "quasi\\1", name))()
  fit <- glm(train[[name]] ~ age + a + b + offset(known), family, train, weights = w, epsilon = 1e-14)
  y <- test[[name]]
  w <- test$w
  link <- predict(fit, test)
  base <- coef(fit)[["age"]] * test$age + test$known
  base <- predict(glm(family$linkinv(link) ~ offset(base), family, weights = w, epsilon = 1e-14))
  both <- function(measure, sign) c(measure(link), sign * (measure(link) - measure(base)))
  error <- function(x) weighted.mean((y - family$linkinv(x))^2, w)
  put <- function(measure, x) add(name, measure, x[1], x[2])
  if (name == "gaussian") {
    put("r2", both(function(x) 1 - error(x) / error(weighted.mean(y, w)), 1))
    add(name, "correlation", cov.wt(cbind(y, link), w, cor = TRUE)$cor[1, 2])
  } else if (name == "binomial") {
    put("auc", both(function(x) concordance(y ~ round(x, 9), weights = w)$concordance, 1))
    put("brier", both(error, -1))
    add(name, "calibration_intercept", coef(glm(y ~ offset(link), family, weights = w, epsilon = 1e-14))[[1]])
    add(name, "calibration_slope", coef(glm(y ~ link, family, weights = w, epsilon = 1e-14))[[2]])
  } else {
    put("deviance", both(function(x) sum(family$dev.resids(y, exp(x), w)) / sum(w), -1))
  }
}
save(rows, "peers-measures.csv")
