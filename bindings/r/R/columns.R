# Matrices and data frames as columns of numbers.

# describe_columns says what numbers a table will become: `inputs` are its own columns, and `names` those of the numbers. A
# factor gives an indicator for each level but the first. A covariate with words is among the `texts`, which the program
# itself turns into indicators.
describe_columns <- function(x, stem, blanks) {
  if (length(dim(x)) != 2) fail(stem, " must be a matrix, a data frame or the names of files")
  if (any(dim(x) == 0)) fail(stem, " has no rows, or no columns")
  inputs <- colnames(x)
  names <- if (is.null(inputs)) character(ncol(x)) else enc2utf8(inputs)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- sprintf("%s%d", if (stem == "X") "V" else stem, which(blank))
  levels <- NULL
  texts <- FALSE
  if (is.data.frame(x)) {
    texts <- if (stem == "covar") vapply(x, has_words, TRUE, USE.NAMES = FALSE) else FALSE
    levels <- vector("list", ncol(x))
    for (j in which(!texts & !vapply(x, is.numeric, TRUE))) levels[j] <- list(levels_of(x[[j]], column_name(names[j], stem), blanks))
    expand <- function(name, all) if (is.null(all)) name else sprintf("%s=%s", name, all[-1])
    names <- unlist(Map(expand, names, levels), use.names = FALSE)
  }
  warn_of_ids(x, stem)
  list(inputs = inputs, width = ncol(x), levels = unname(levels), names = names, stem = stem, texts = texts, blanks = blanks)
}

# warn_of_ids points out a column of numbers that the program would take for IDs in a file.
warn_of_ids <- function(x, stem) {
  for (j in grep("^#?(IID|FID|id|sample|sample_id)$", colnames(x), ignore.case = TRUE, perl = TRUE)) {
    values <- if (is.data.frame(x)) x[[j]] else x[, j]
    if (is.numeric(values) && !anyDuplicated(values) && all(values == trunc(values), na.rm = TRUE)) {
      caution(column_name(colnames(x)[j], stem), " is taken as data; if it names the samples, make it the row names")
    }
  }
}

column_name <- function(name, stem) paste("column", dQuote(name, FALSE), "of", stem)

# as_numbers returns a table as a matrix of doubles, with the columns that were described.
as_numbers <- function(x, columns) {
  x <- in_order(x, columns)
  if (is.data.frame(x) || any(lengths(columns$levels) > 0)) return(matrix(as.double(unlist(as_columns(x, columns), use.names = FALSE)), nrow(x)))
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) fail(columns$stem, " is a matrix of ", typeof(x), ": give numbers, or a data frame")
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

# as_columns returns a list of what each of a table's columns becomes: numbers, a matrix of indicators, or text.
as_columns <- function(x, columns) {
  if (!is.data.frame(x)) x <- as.data.frame(as.matrix(x))
  parts <- as.list(x)
  is_plain <- vapply(parts, function(column) is.double(column) && is.null(attributes(column)), TRUE)
  for (j in union(which(!is_plain), which(lengths(columns$levels) > 0))) {
    parts[[j]] <- if (isTRUE(columns$texts[j])) {
      as_text(parts[[j]])
    } else {
      column_as_numbers(parts[[j]], columns$levels[[j]], column_name(names(x)[j], columns$stem), columns$blanks)
    }
  }
  parts
}

# in_order finds the columns by name where both sides have names, and otherwise by place.
in_order <- function(x, columns) {
  if (is.null(dim(x))) x <- if (columns$width == 1) as.matrix(x) else t(x)
  if (!is.null(colnames(x)) && !is.null(columns$inputs) && !identical(colnames(x), columns$inputs)) {
    places <- match(columns$inputs, colnames(x))
    unclear <- is.na(places) | duplicated(columns$inputs) | columns$inputs %in% colnames(x)[duplicated(colnames(x))]
    if (any(unclear)) fail(columns$stem, " needs exactly one column ", dQuote(columns$inputs[unclear][1], FALSE), ", as the fit had")
    return(x[, places, drop = FALSE])
  }
  if (ncol(x) != columns$width) fail(columns$stem, " has ", ncol(x), " columns, but the fit had ", columns$width)
  x
}

column_as_numbers <- function(column, levels, name, blanks) {
  if (is.null(levels)) {
    if (is.character(column)) return(text_as_numbers(as_text(column, blanks), name))
    if (!is.numeric(column) && !is.logical(column) || NCOL(column) != 1) fail(name, " is of class ", class(column)[1], ": expected one number a row")
    return(as_doubles(column))
  }
  codes <- match(as_text(column), levels)
  unseen <- unique(as_text(column, blanks)[is.na(codes)])
  if (!all(is.na(unseen))) caution(name, " has levels that the fit never saw, which count as missing: ", toString(unseen[!is.na(unseen)], 60))
  outer(codes, seq_along(levels)[-1], "==") + 0
}

# as_cells returns numbers, or text for the program to read.
as_cells <- function(values, name) if (is.character(values) || is.factor(values)) as_text(values) else column_as_numbers(values, NULL, name, NULL)

# as_labels returns names that files and flags take literally, and that differ from each other and from some that are taken.
# Most names stay as they are.
as_labels <- function(names, taken) {
  labels <- gsub("[\\x01-\\x20\\x7f,;\"'#{}\\\\]|[\u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]", "_", names, perl = TRUE)
  odd <- grepl("^[-+=@(.]|^(NA|NaN|N/A|null|None|IID|FID|DATA_ROW)$", labels, ignore.case = TRUE, perl = TRUE)
  labels[odd] <- paste0("x", labels[odd])
  while (any(repeated <- duplicated(tolower(c(taken, labels)))[length(taken) + seq_along(labels)])) {
    labels[repeated] <- paste0(labels[repeated], "_", which(repeated))
  }
  labels
}
