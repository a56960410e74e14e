# with_zeros gives some coefficients a row for every column of X, after the intercept and the covariates.
with_zeros <- function(fit, beta) {
  labels <- fit$features$labels
  if (is.null(labels)) return(beta)
  others <- which(!fit$terms %in% labels)
  is_product <- others %in% grep("[:^]", fit$terms) & length(fit[["factors"]]) > 0 &
    !sub("=.*", "", fit$terms[others]) %in% sub("=.*", "", fit$covariates$labels)
  features <- matrix(0, length(labels), ncol(beta), dimnames = list(fit$features$names, NULL))
  features[match(fit$terms, labels, 0), ] <- beta[fit$terms %in% labels, ]
  rbind(beta[others[!is_product], , drop = FALSE], features, beta[others[is_product], , drop = FALSE])
}

as_vector <- function(beta) stats::setNames(beta[, 1], rownames(beta))

# check_lambda returns some values of lambda, by default that of the chosen step.
check_lambda <- function(fit, lambda) {
  if (is.null(lambda)) {
    if (is.na(fit$chosen)) fail("no step was chosen: give lambda")
    return(fit$lambda[fit$chosen])
  }
  if (!is.numeric(lambda) || length(lambda) == 0 || anyNA(lambda)) fail("lambda must be numbers")
  ends <- range(fit$lambda)
  if (fit$path$selected[1] == 0) lambda <- pmin(lambda, ends[2]) # Nothing changes above the first.
  if (any(lambda < ends[1] * (1 - 1e-9) | lambda > ends[2] * (1 + 1e-9))) {
    fail("lambda is outside the path, which runs from ", signif(ends[2], 4), " to ", signif(ends[1], 4),
         ": fit it with full_path = TRUE, or with a longer grid")
  }
  pmin(pmax(lambda, ends[1]), ends[2])
}

# Between two steps each coefficient is linear in lambda.
coef.widesel_lasso <- function(object, lambda = NULL, ...) {
  if (...length() > 0) fail("coef takes only lambda")
  at <- check_lambda(object, lambda)
  place <- rep(1, length(at))
  if (length(unique(object$lambda)) > 1) place <- stats::approx(object$lambda, seq_along(object$lambda), at, ties = min)$y
  share <- rep(place %% 1, each = nrow(object$beta))
  beta <- (1 - share) * object$beta[, floor(place), drop = FALSE] + share * object$beta[, ceiling(place), drop = FALSE]
  beta <- with_zeros(object, beta)
  colnames(beta) <- lambda_names(if (is.null(lambda)) at else lambda)
  if (length(at) == 1) as_vector(beta) else beta
}

lambda_names <- function(lambda) formatC(lambda, digits = 4, format = "g")

coef.widesel_forward <- function(object, lambda = NULL, ...) {
  if (!is.null(lambda)) fail("forward selection has no lambda")
  as_vector(with_zeros(object, object$beta))
}

coef.widesel_screen <- function(object, ...) stats::setNames(object$assoc$beta, object$assoc$id)

mfdr <- function(fit, ...) UseMethod("mfdr")

mfdr.widesel_lasso <- function(fit, ...) {
  path <- fit$path
  shuffled <- !is.null(path[["ef_perm"]])
  rates <- data.frame(EF = path[[if (shuffled) "ef_perm" else "ef"]], S = path$selected, mFDR = path[[if (shuffled) "mfdr_perm" else "mfdr"]])
  rownames(rates) <- make.unique(lambda_names(fit$lambda))
  rates
}

# This generic masks the function of the same name in ncvreg, so it passes that package's fits on.
mfdr.default <- function(fit, ...) {
  if (!inherits(fit, "ncvreg")) fail("mfdr needs a path from widesel()")
  getExportedValue("ncvreg", "mfdr")(fit, ...)
}
