predict.widesel <- function(object, X, type = c("link", "response", "class", "survival"), lambda = NULL, covar = NULL, newdata, ...) {
  type <- match.arg(type)
  if (missing(X) && missing(newdata)) fail("X is needed: a fit does not keep its data")
  x <- if (missing(X)) newdata else X
  check_prediction(object, type, lambda, names(list(...)))
  places <- if (is.null(lambda)) list(NULL) else as.list(check_lambda(object, lambda))
  tables <- in_scratch(function(folder) {
    request <- c(new_request(utils::modifyList(as.list(object[["coding"]]), Filter(Negate(is.null), list(...)))), object[c("features", "covariates")])
    request <- add_covariates(add_features(request, x, folder, c(object$terms, object[["factors"]])), covar, folder)
    further <- intersect(c("offset", "strata"), names(request$flags))
    for (name in further) request <- add_column(request, "covar", name, NULL, folder)
    request$flags[further] <- NULL
    request$flags[c("model", "out")] <- as.list(file.path(folder, c("model.json", "new")))
    writeBin(object$model, request$flags[["model"]])
    lapply(places, function(at) {
      request$flags[["lambda"]] <- at
      run_request("predict", request, folder)
      read_table(file.path(folder, "new.pred.tsv"))
    })
  })
  ids <- if (is_files(x)) tables[[1]]$id else if (!is.null(dim(x))) row_ids(x)
  if (type == "survival") return(as.matrix(`rownames<-`(tables[[1]][grep("^survival_", names(tables[[1]]))], ids)))
  values <- do.call(cbind, lapply(tables, `[[`, if (type == "link") "link" else "response"))
  if (type == "class") values <- as_classes(values, object$classes)
  if (length(tables) == 1) return(stats::setNames(if (is.factor(values)) values else as.vector(values), ids))
  matrix(values, ncol = length(tables), dimnames = list(ids, lambda_names(lambda)))
}

check_prediction <- function(fit, type, lambda, further) {
  if (is.null(fit[["model"]])) fail("a screen tests each feature alone, and has no model: use widesel() or widesel_forward()")
  if (!is.null(lambda) && is.null(fit[["lambda"]])) fail("forward selection has no lambda")
  if (type == "class" && fit$family != "binomial") fail("type = \"class\" is for a binomial fit")
  if (type == "survival" && !"times" %in% further) fail("type = \"survival\" needs times")
  if ("offset" %in% further && !fit$has_offset) fail("the fit had no offset")
}

as_classes <- function(probabilities, classes) (if (is.null(classes)) 0:1 else classes)[1 + (as.vector(probabilities) > 0.5)]
