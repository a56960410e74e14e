# From R's arguments to the program's. A request is the `data` files and the `flags`, with what is needed to read the answer.

# These arguments may have a value for each sample, in place of the name of a column.
per_sample <- c(event = "number", weights = "number", offset = "number", entry = "number", strata = "level", group = "level", cv_folds = "level")
trait_labels <- c("y", paste0("y_", names(per_sample)))

new_request <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) fail("further arguments need names, as in full_path = TRUE")
  names(options) <- chartr(".", "_", names(options))
  if (anyDuplicated(names(options))) fail(names(options)[duplicated(names(options))][1], " is given twice")
  if ("shard" %in% names(options)) fail("a shard has no results: run shards from the command line")
  for (name in intersect(names(options), c("holdout", "keep", "remove", "extract", "exclude"))) {
    if (!is.character(options[[name]]) && (name != "holdout" || length(options[[name]]) > 1)) {
      fail(name, " takes the name of a file that lists them", if (name == "holdout") ", or a share")
    }
  }
  if (!is.null(options[["background"]]) && !is_files(options[["background"]])) fail("background takes the names of genotype files")
  list(flags = options)
}

# add_features writes X, unless it names files. `wanted` chooses among the labels of columns that are already described.
add_features <- function(request, x, folder, wanted = NULL) {
  if (is_files(x)) {
    request$data <- path.expand(x)
    return(request)
  }
  if (!is.null(request$flags[["categorical"]])) fail("categorical is for files: make those columns factors in a data frame")
  if (is.null(request$features)) {
    request$features <- describe_columns(x, "X")
    request$features$labels <- as_labels(request$features$names, trait_labels)
  }
  values <- as_numbers(x, request$features)
  labels <- request$features$labels
  if (!is.null(wanted)) {
    kept <- union(1, which(labels %in% wanted))
    values <- values[, kept, drop = FALSE]
    labels <- labels[kept]
  }
  ids <- row_ids(x)
  if (length(ids) != nrow(values) || anyNA(ids) || anyDuplicated(ids) || !all(grepl("^[^[:space:]]+$", ids))) ids <- NULL
  request$samples <- nrow(values)
  request$data <- write_matrix(values, labels, ids, folder)
  request
}

# add_table writes columns for a flag. Beside files they are matched by their IDs if they have any, and otherwise taken in order.
add_table <- function(request, flag, columns, ids, folder, argument) {
  rows <- length(columns[[1]])
  wanted <- c(request$samples, if (!is.null(ids)) length(ids), rows)[1]
  if (rows != wanted) fail(argument, " has ", rows, " values for ", wanted, " samples")
  path <- file.path(folder, paste0(argument, ".csv"))
  request$flags[[flag]] <- c(request$flags[[flag]], write_table(columns, if (is.null(request$samples)) ids, path))
  request$flags[["not_missing"]] <- union(request$flags[["not_missing"]], setdiff("-9", request$flags[["missing"]])) # R has NA for that.
  request
}

add_covariates <- function(request, covar, folder) {
  if (is.null(covar) || is_files(covar) && length(covar) != max(request$samples, 0)) {
    request$flags[["covar"]] <- c(request$flags[["covar"]], covar)
    return(request)
  }
  if (is.null(dim(covar))) covar <- data.frame(covar)
  if (is.null(request$covariates)) {
    request$covariates <- describe_columns(covar, "covar")
    worded <- sub("^([0-9][0-9.eE+-]*)$", "x\\1", request$covariates$names) # A header with a number would seem to be none.
    request$covariates$labels <- as_labels(worded, c(trait_labels, request$features$labels))
  }
  values <- as_numbers(covar, request$covariates)
  if (ncol(values) == 0) fail("covar does not vary: leave it out")
  columns <- stats::setNames(lapply(seq_len(ncol(values)), function(j) values[, j]), request$covariates$labels)
  if (!is.null(request$flags[["covar_name"]])) request$flags[["covar_name"]] <- c(request$flags[["covar_name"]], names(columns))
  add_table(request, "covar", columns, row_ids(covar), folder, "covar")
}

# add_columns writes the arguments that have a value for each sample, and puts the names of their columns in their place.
# One without names of its own has the given IDs.
add_columns <- function(request, flag, arguments, ids, folder) {
  for (name in arguments) {
    value <- request$flags[[name]]
    column <- if (per_sample[[name]] == "number") column_as_numbers(value, NULL, name) else as_levels(value)
    label <- paste0("y_", name)
    own <- if (is.null(names(value))) ids else names(value)
    request <- add_table(request, flag, stats::setNames(list(column), label), own, folder, name)
    request$flags[[name]] <- label
  }
  request
}

# as_levels spells each value so that it is read as text, whatever the others are.
as_levels <- function(values) {
  values <- enc2utf8(as.character(values))
  known <- unique(values[!is.na(values)])
  paste0("level_", vapply(known, utils::URLencode, "", reserved = TRUE, repeated = TRUE))[match(values, known)]
}

# read_trait returns y as numbers, with the flags that its class implies, and any classes.
read_trait <- function(y, family) {
  if (inherits(y, "Surv") || identical(family, "cox") && NCOL(y) == 2) {
    if (!all(attr(y, "type") %in% c("right", "counting"))) fail("y is censored in a way that is not fitted: give right-censored times")
    y <- if (is.data.frame(y)) as.matrix(y) else unclass(y)
    flags <- list(family = "cox", event = y[, ncol(y)], entry = if (ncol(y) == 3) y[, 1])
    return(list(y = y[, ncol(y) - 1], flags = Filter(length, flags)))
  }
  if (NCOL(y) != 1) fail("y has ", NCOL(y), " columns: give one trait, or a Surv")
  if (is.data.frame(y)) y <- y[[1]]
  if (is.numeric(y) && !(identical(family, "binomial") && length(unique(y[!is.na(y)])) == 2)) return(list(y = as.double(y)))
  classes <- if (is.factor(y)) factor(levels(droplevels(y)), levels(droplevels(y))) else sort(unique(as.vector(y)))
  if (length(classes) != 2) fail("y has ", length(classes), " levels: a case-control trait needs two")
  list(y = match(y, classes) - 1, flags = list(family = "binomial"), classes = classes)
}

add_trait <- function(request, y, folder) {
  flags <- request$flags
  ids <- NULL
  if (is.character(y) && length(y) == 1) {
    flags[["pheno_name"]] <- y
  } else if (!is.null(y)) {
    trait <- read_trait(y, flags[["family"]])
    if (!is.null(flags[["case"]])) fail("the case is the second level of y: reorder those, and leave out case")
    flags <- c(flags, trait$flags[setdiff(names(trait$flags), names(flags))])
    flags[["pheno_name"]] <- "y"
    ids <- row_ids(y)
    request[c("flags", "classes")] <- list(flags, trait$classes)
    request <- add_table(request, "pheno", list(y = trait$y), ids, folder, "y")
    flags <- request$flags
  }
  request$flags <- flags
  is_name <- vapply(flags, function(value) is.character(value) && length(value) == 1, TRUE)
  add_columns(request, "pheno", intersect(names(flags)[!is_name], names(per_sample)), ids, folder)
}

# add_factors writes penalty factors that are given as numbers: one for each column of X, or named.
add_factors <- function(request, folder) {
  factors <- request$flags[["penalty_factor"]]
  if (!is.numeric(factors)) return(request)
  features <- request$features
  labels <- names(factors)
  if (!is.null(features) && is.null(labels)) {
    if (length(factors) != features$width) fail("penalty_factor has ", length(factors), " values for ", features$width, " columns")
    if (!is.null(features$levels)) factors <- rep(factors, ifelse(lengths(features$levels) > 0, lengths(features$levels) - 1, 1))
    labels <- features$labels
  } else if (!is.null(features)) {
    labels <- features$labels[match(labels, features$names)]
  }
  if (is.null(labels) || anyNA(labels)) fail("penalty_factor must be named by features of X")
  request$flags[["penalty_factor"]] <- write_lines(sprintf("%s\t%.17g", labels, factors), file.path(folder, "penalty_factor.txt"))
  request
}

run_request <- function(command, request, folder) run_program(c(command, as_flags(request$flags), "--", request$data), folder)
