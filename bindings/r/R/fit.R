widesel <- function(X, y = NULL, family = NULL, covar = NULL, ...) {
  fit_with("lasso", X, y, covar, list(family = family, every_step = TRUE, ...), finish_lasso)
}

widesel_forward <- function(X, y = NULL, family = NULL, covar = NULL, ...) {
  fit_with("forward", X, y, covar, list(family = family, ...), finish_forward)
}

widesel_screen <- function(X, y = NULL, family = NULL, covar = NULL, ...) {
  fit_with("screen", X, y, covar, list(family = family, ...), identity)
}

# These say what values mean, and so hold for new samples too.
coding_flags <- c("missing", "not_missing", "ignore_case")

# fit_with returns a fit, or a list of them if files held several traits.
fit_with <- function(command, x, y, covar, options, finish) {
  in_scratch(function(folder) {
    request <- new_request(Filter(Negate(is.null), options))
    if (!is_files(x) && is.null(y) && is.null(request$flags[["pheno"]])) fail("y is needed")
    kept <- !is.null(request$flags[["out"]])
    if (!kept) request$flags[c("out", "no_report")] <- list(file.path(folder, "fit"), TRUE)
    request <- add_features(request, x, folder)
    request <- add_covariates(add_trait(request, y, folder), covar, folder)
    request <- add_factors(add_grm(request, folder), folder)
    output <- run_request(command, request, folder)
    run <- read_json(readLines(paste0(path.expand(request$flags[["out"]]), ".run.json"), encoding = "UTF-8"))
    if (!kept) output <- grep(folder, output, fixed = TRUE, value = TRUE, invert = TRUE)
    summaries <- split(output, cumsum(!startsWith(output, " ")))
    one <- function(record, text) {
      fit <- list(family = run$settings$family, record = record,
                  features = request$features, covariates = request$covariates, classes = request$classes,
                  has_offset = !is.null(request$flags[["offset"]]), coding = options[intersect(names(options), coding_flags)])
      fit <- finish(read_results(fit))
      fit$text <- with_user_names(fit, text)
      if (!kept) fit$record$files <- NULL
      structure(fit, class = c(paste0("widesel_", command), "widesel"))
    }
    fits <- Map(one, run$traits, summaries[seq_along(run$traits)])
    if (length(fits) == 1) fits[[1]] else stats::setNames(fits, vapply(run$traits, `[[`, "", "name"))
  })
}

# finish_lasso turns the list of coefficients into a matrix, with a row for each term that is ever in the model.
finish_lasso <- function(fit) {
  cells <- fit[["coef"]]
  fit$terms <- unique(cells$id)
  fit$lambda <- fit$path$lambda
  fit$chosen <- match(1, fit$path$chosen)
  fit$beta <- matrix(0, length(fit$terms), length(fit$lambda), dimnames = list(user_names(fit, fit$terms), NULL))
  fit$beta[cbind(match(cells$id, fit$terms), cells$step)] <- cells$beta
  fit[["coef"]] <- NULL
  fit
}

finish_forward <- function(fit) {
  model <- read_json(strsplit(`Encoding<-`(rawToChar(fit$model), "UTF-8"), "\n")[[1]])
  field <- function(terms, name, type) vapply(terms, `[[`, type, name)
  covariates <- vapply(model$covariates, function(term) paste(c(term$column, term$level), collapse = "="), "")
  products <- vapply(model$products, function(term) {
    ids <- field(term$factors, "id", "")
    if (ids[1] == ids[2]) paste0(ids[1], "^2") else paste(ids, collapse = ":")
  }, "")
  has_intercept <- fit$family != "cox"
  fit$terms <- c("(Intercept)"[has_intercept], covariates, field(model$features, "id", ""), products)
  fit$factors <- unlist(lapply(model$products, function(term) field(term$factors, "id", "")))
  beta <- c(model$intercept[has_intercept], field(c(model$covariates, model$features, model$products), "beta", 0))
  fit$beta <- matrix(beta, dimnames = list(user_names(fit, fit$terms), NULL))
  fit
}
