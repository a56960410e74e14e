# Matrices and data frames as columns of numbers.

# describe_columns says what numbers a table will become: `inputs` are its own columns, and `names` those of the numbers. A
# factor gives an indicator for each level but the first.
describe_columns <- function(x, stem) {
  if (length(dim(x)) != 2) fail(stem, " must be a matrix, a data frame or the names of files")
  if (any(dim(x) == 0)) fail(stem, " has no rows, or no columns")
  inputs <- colnames(x)
  names <- if (is.null(inputs)) character(ncol(x)) else enc2utf8(inputs)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- sprintf("%s%d", if (stem == "X") "V" else stem, which(blank))
  levels <- NULL
  if (is.data.frame(x)) {
    levels <- lapply(x, function(column) if (is.factor(column) || is.character(column)) levels(factor(column)))
    expand <- function(name, all) if (is.null(all)) name else sprintf("%s=%s", name, all[-1])
    names <- unlist(Map(expand, names, levels), use.names = FALSE)
  }
  list(inputs = inputs, width = ncol(x), levels = unname(levels), names = names, stem = stem)
}

# as_numbers returns a table as a matrix of doubles, with the columns that were described.
as_numbers <- function(x, columns) {
  x <- in_order(x, columns)
  if (is.data.frame(x) || any(lengths(columns$levels) > 0)) {
    x <- as.data.frame(x)
    levels <- if (is.null(columns$levels)) list(NULL) else columns$levels
    return(matrix(unlist(Map(column_as_numbers, x, levels, names(x)), use.names = FALSE), nrow(x)))
  }
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) fail(columns$stem, " is a matrix of ", typeof(x), ": give numbers, or a data frame")
  if (!is.double(x)) storage.mode(x) <- "double"
  x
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

column_as_numbers <- function(column, levels, name) {
  if (is.null(levels)) {
    if (!is.numeric(column) && !is.logical(column) || NCOL(column) != 1) {
      fail("column ", dQuote(name, FALSE), " is of class ", class(column)[1], ": expected one number a row")
    }
    return(as.double(column))
  }
  codes <- match(as.character(column), levels)
  unseen <- unique(column[is.na(codes) & !is.na(column)])
  if (length(unseen) > 0) {
    warning("column ", dQuote(name, FALSE), " has levels that the fit never saw, which count as missing: ", toString(unseen, 60), call. = FALSE)
  }
  as.double(outer(codes, seq_along(levels)[-1], "=="))
}

# as_labels returns names that files and flags take literally, and that differ from each other and from some that are taken.
# Most names stay as they are.
as_labels <- function(names, taken) {
  labels <- gsub("[\\x01-\\x20\\x7f,;\"'#{}\\\\]|\u00a0", "_", names, perl = TRUE)
  odd <- grepl("^[-+=@(.]|^(NA|NaN|N/A|null|None|IID|FID|DATA_ROW)$", labels, ignore.case = TRUE, perl = TRUE)
  labels[odd] <- paste0("x", labels[odd])
  while (any(repeated <- duplicated(tolower(c(taken, labels)))[length(taken) + seq_along(labels)])) {
    labels[repeated] <- paste0(labels[repeated], "_", which(repeated))
  }
  labels
}
