# The labels of samples. The program matches by them, and judges whether numbers are IDs.

# labels_of returns the `names` of a table's rows or a vector's values, and their `kind`. Text holds "ids". A data frame's
# numbers are its "default", or are "unsure": they may be what sorting left of that.
labels_of <- function(x) {
  names <- if (is.null(dim(x))) names(x) else rownames(x)
  if (is.null(names)) return(NULL)
  kind <- "ids"
  if (is.data.frame(x) && is.integer(attr(x, "row.names"))) kind <- if (.row_names_info(x) < 0) "default" else "unsure"
  list(names = replace(enc2utf8(names), is.na(names) | !nzchar(names), "NA"), kind = kind)
}

count <- function(rows) as.character(seq_len(rows))

# key_between returns the heading under which the program is to match some labels with a matrix's, or NULL to pair in order.
key_between <- function(own, samples, argument) {
  if (is.null(samples) || identical(own$names, samples$names)) return(NULL)
  if (any(is_count(own), is_count(samples))) return(if (setequal(own$names, samples$names)) "DATA_ID_OR_ROW")
  are_ids <- all(c(own$kind, samples$kind) == "ids")
  if (!any(own$names %in% samples$names)) {
    if (anyDuplicated(own$names)) return(NULL) # They name something else, such as groups.
    if (are_ids && length(own$names) == length(samples$names)) {
      caution(argument, " is paired in order with the samples, as none of its labels (", dQuote(own$names[1], FALSE), ", ...) is one of theirs (",
              dQuote(samples$names[1], FALSE), ", ...); spell them alike to match by them, or take them off")
      return(NULL)
    }
  }
  if (are_ids) "DATA_ID" else "DATA_ID_OR_ROW"
}

# is_count reports whether labels only count the rows, as those of model.matrix and residuals do in text.
is_count <- function(labels) identical(labels$names, count(length(labels$names)))

# with_key sets the request's `key` to the heading for an argument's labels, or to NULL if it is to be taken in order.
with_key <- function(request, own, folder, argument) {
  request$key <- NULL
  if (is.null(own)) return(request)
  if (is.null(request$samples)) {
    request$key <- switch(own$kind, ids = "DATA_ID", unsure = "DATA_ID_OR_ROW")
    return(request)
  }
  request$key <- key_between(own, request$labels, argument)
  if (!is.null(request$key)) {
    write_samples(request$labels$names, folder)
  } else if (length(own$names) == request$samples && (is.null(request$labels) || is_count(request$labels))) {
    request$labels <- own # If X has no labels, the first argument that has any lends them.
  }
  request
}

# row_ids returns a table's row names, unless they are numbers.
row_ids <- function(x) {
  ids <- if (is.null(dim(x))) names(x) else rownames(x)
  if (is.data.frame(x) && is.integer(attr(x, "row.names"))) NULL else ids
}
