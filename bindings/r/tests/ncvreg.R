source("shared/helpers.R")
if (!requireNamespace("ncvreg", quietly = TRUE) || !requireNamespace("survival", quietly = TRUE)) quit()
options(warn = 1)

for (name in c("Prostate", "Heart", "Lung")) {
  data <- get(utils::data(list = name, package = "ncvreg"))
  family <- c(Prostate = "gaussian", Heart = "binomial", Lung = "cox")[[name]]
  # ncvreg takes tied times in the order of the rows, so they are parted in that order.
  if (family == "cox") data$y <- survival::Surv(rank(data$y[, 1], ties.method = "first"), data$y[, 2])
  for (penalty in c("lasso", "MCP")) {
    theirs <- if (family == "cox") {
      ncvreg::ncvsurv(data$X, data$y, penalty = penalty, eps = 1e-10, max.iter = 1e6)
    } else {
      ncvreg::ncvreg(data$X, data$y, family, penalty = penalty, eps = 1e-10, max.iter = 1e6)
    }
    ours <- suppressWarnings(widesel(data$X, data$y, family, penalty = penalty, full_path = TRUE, tol = 1e-9, tails = "normal"))
    between <- sqrt(theirs$lambda[c(5, 30)] * theirs$lambda[c(6, 31)])
    stopifnot(
      near(ours$lambda, theirs$lambda, 1e-5),
      identical(rownames(coef(ours, between)), rownames(coef(theirs, between))),
      near(coef(ours, ours$lambda), coef(theirs), 1e-4),
      near(coef(ours, between), coef(theirs, between), 1e-4),
      near(predict(ours, data$X, lambda = between), predict(theirs, data$X, lambda = between), 1e-4),
      identical(names(mfdr(ours)), names(mfdr(theirs))),
      near(as.matrix(mfdr(ours))[-1, ], as.matrix(mfdr(theirs))[-1, ], 1e-3)
    )
  }
}
