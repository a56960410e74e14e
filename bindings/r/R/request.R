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
    request$features <- describe_columns(x, "X", blanks_of(request$flags))
    request$features$labels <- as_labels(request$features$names, trait_labels)
  }
  values <- as_numbers(x, request$features)
  labels <- request$features$labels
  if (!is.null(wanted)) {
    kept <- union(1, which(labels %in% wanted))
    values <- values[, kept, drop = FALSE]
    labels <- labels[kept]
  }
  request$samples <- nrow(values)
  request$data <- write_matrix(values, labels, folder)
  request$labels <- if (!is.null(dim(x)) || request$features$width == 1) labels_of(x)
  if (identical(request$labels$kind, "ids") && !anyDuplicated(request$labels$names)) write_samples(request$labels$names, folder)
  request
}

# add_table writes columns for a flag. They are matched by their labels if they have any, and otherwise taken in order.
add_table <- function(request, flag, columns, own, folder, argument) {
  request <- with_key(request, own, folder, argument)
  rows <- length(columns[[1]])
  wanted <- if (is.null(request$key)) c(request$samples, rows)[1] else length(own$names)
  if (rows != wanted) fail(argument, " has ", rows, " values for ", wanted, " samples")
  is_checked <- !is.null(own) && !is_count(own) && identical(own$names, request$labels$names)
  heading <- c(request$key, if (is_checked) "DATA_ROW_CHECKED", "DATA_ROW")[1]
  if (heading == "DATA_ID" && argument %in% names(per_sample)) heading <- "IID" # Their order casts no doubt on that of an unlabelled y.
  key <- stats::setNames(list(if (is.null(request$key)) seq_len(rows) else own$names), heading)
  request$flags[[flag]] <- c(request$flags[[flag]], write_table(c(key, columns), file.path(folder, paste0(argument, ".csv"))))
  # R has its own missing values, so these codes are data.
  codes <- c("-9", intersect("none", tolower(trimws(unlist(Filter(is.character, columns), use.names = FALSE)))))
  request$flags[["not_missing"]] <- union(request$flags[["not_missing"]], setdiff(codes, codes_of(request$flags, "missing")))
  request
}

add_covariates <- function(request, covar, folder) {
  if (is.null(covar) || is_files(covar) && length(covar) != max(request$samples, 0)) {
    request$flags[["covar"]] <- c(request$flags[["covar"]], covar)
    return(request)
  }
  own <- labels_of(covar)
  if (is.null(dim(covar))) covar <- list2DF(list(covar = covar))
  if (is.null(request$covariates)) {
    request$covariates <- describe_columns(covar, "covar", blanks_of(request$flags))
    # A header with a number would seem to be none.
    worded <- sub("^(\u2212?[0-9][0-9.e+-]*|inf|infinity|true|false)$", "x\\1", request$covariates$names, ignore.case = TRUE)
    request$covariates$labels <- as_labels(worded, c(trait_labels, request$features$labels))
  }
  parts <- as_columns(in_order(covar, request$covariates), request$covariates)
  columns <- do.call(c, lapply(unname(parts), function(part) if (is.matrix(part)) lapply(seq_len(ncol(part)), function(j) part[, j]) else list(part)))
  if (length(columns) == 0) fail("covar does not vary: leave it out")
  names(columns) <- request$covariates$labels
  if (!is.null(request$flags[["covar_name"]])) request$flags[["covar_name"]] <- c(request$flags[["covar_name"]], names(columns))
  add_table(request, "covar", columns, own, folder, "covar")
}

# add_column writes an argument that has a value for each sample, and puts the name of its column in its place. Without
# labels of its own it has the lent ones.
add_column <- function(request, flag, name, lent, folder) {
  value <- request$flags[[name]]
  own <- labels_of(value)
  if (!is.null(lent) && (is.null(own) || own$kind == "default")) own <- lent
  if (NCOL(value) != 1) fail(name, " must have one value for each sample")
  if (is.data.frame(value)) value <- value[[1]]
  column <- if (per_sample[[name]] == "number") as_cells(value, name) else as_levels(as_text(value, blanks_of(request$flags)))
  label <- paste0("y_", name)
  request <- add_table(request, flag, stats::setNames(list(column), label), own, folder, name)
  request$flags[[name]] <- label
  request
}

# as_levels spells each value so that it is read as text, whatever the others are.
as_levels <- function(values) {
  known <- unique(values[!is.na(values)])
  paste0("level_", vapply(known, utils::URLencode, "", reserved = TRUE, repeated = TRUE))[match(values, known)]
}

# add_grm writes a relationship matrix as plink2 does a square one, with the IDs of its samples.
add_grm <- function(request, folder) {
  grm <- request$flags[["grm"]]
  if (is.null(dim(grm))) return(request)
  own <- labels_of(grm)
  if (!is.null(own) && !anyDuplicated(own$names) && setequal(own$names, colnames(grm))) grm <- grm[, match(own$names, colnames(grm))]
  request <- with_key(request, own, folder, "grm")
  if (is.null(request$key) || own$kind == "default") {
    if (is.null(request$samples)) fail("beside files, grm needs the IDs of its samples as its row names")
    own <- request$labels
    if (is.null(own) || anyDuplicated(own$names)) own <- list(names = count(request$samples))
    write_samples(own$names, folder)
  }
  if (any(dim(grm) != length(own$names))) fail("grm has ", nrow(grm), " rows and ", ncol(grm), " columns for ", length(own$names), " samples")
  write_lines(c("#IID", on_one_line(own$names)), file.path(folder, "grm.rel.id"))
  request$flags[["grm"]] <- file.path(folder, "grm.rel.bin")
  writeBin(as.double(as.matrix(grm)), request$flags[["grm"]], endian = "little")
  request
}

# add_factors writes penalty factors that are given as numbers: one for each column of X, or named. The name of a column
# with levels stands for all its indicators.
add_factors <- function(request, folder) {
  factors <- request$flags[["penalty_factor"]]
  if (is.null(factors) || is_files(factors)) return(request)
  labels <- row_ids(factors)
  if (NCOL(factors) != 1) fail("penalty_factor must have one value for each feature")
  factors <- column_as_numbers(if (is.data.frame(factors)) factors[[1]] else factors, NULL, "penalty_factor", NULL)
  features <- request$features
  if (!is.null(features)) {
    widths <- if (is.null(features$levels)) 1 else ifelse(lengths(features$levels) > 0, lengths(features$levels) - 1, 1)
    origins <- rep(seq_len(features$width), rep_len(widths, features$width))
    places <- origins
    if (!is.null(labels) && !identical(labels, features$inputs)) {
      unknown <- setdiff(labels, c(features$names, features$inputs))
      if (length(unknown) > 0) fail("penalty_factor must be named by features of X, which lacks ", dQuote(unknown[1], FALSE))
      if (anyDuplicated(labels)) fail("penalty_factor names ", dQuote(labels[anyDuplicated(labels)], FALSE), " twice")
      places <- match(features$names, labels)
      if (!is.null(features$inputs)) places[is.na(places)] <- match(features$inputs[origins], labels)[is.na(places)]
    } else if (length(factors) != features$width) {
      fail("penalty_factor has ", length(factors), " values for ", features$width, " columns")
    }
    labels <- features$labels[!is.na(places)]
    factors <- factors[places[!is.na(places)]]
  }
  if (is.null(labels)) fail("penalty_factor must be named by features of X")
  request$flags[["penalty_factor"]] <- write_lines(sprintf("%s\t%.17g", labels, factors), file.path(folder, "penalty_factor.txt"))
  request
}

run_request <- function(command, request, folder) run_program(c(command, as_flags(request$flags), "--", request$data), folder)
