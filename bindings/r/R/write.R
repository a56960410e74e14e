# The files that the program reads.

write_lines <- function(lines, path) {
  out <- file(path, "wb")
  on.exit(close(out))
  writeLines(enc2utf8(lines), out, useBytes = TRUE)
  path
}

on_one_line <- function(text) gsub("[\\x01-\\x1f]", " ", text, perl = TRUE)

write_samples <- function(ids, folder) write_lines(on_one_line(ids), file.path(folder, "X.samples.txt"))

# write_matrix saves doubles as NumPy would, by column, with the names beside them.
write_matrix <- function(x, labels, folder) {
  write_lines(labels, file.path(folder, "X.features.txt"))
  path <- file.path(folder, "X.npy")
  out <- file(path, "wb")
  on.exit(close(out))
  # serialize writes the values straight from memory, where writeBin would copy them twice. The header then replaces
  # the bytes that it put before them, and the attributes after them are cut off.
  start <- 128
  writeBin(raw(start - if (length(x) > .Machine$integer.max) 30 else 22), out)
  serialize(x, out, xdr = FALSE, version = 2)
  flush(out)
  seek(out, start + 8 * length(x), rw = "write")
  truncate(out)
  seek(out, 0, rw = "write")
  type <- if (.Platform$endian == "little") "<f8" else ">f8"
  header <- sprintf("%-117s\n", sprintf("{'descr': '%s', 'fortran_order': True, 'shape': (%d, %d)}", type, nrow(x), ncol(x)))
  writeBin(c(as.raw(0x93), charToRaw("NUMPY"), as.raw(c(1, 0, nchar(header), 0)), charToRaw(header)), out)
  path
}

# write_table saves some columns.
write_table <- function(columns, path) {
  cells <- function(values) {
    text <- if (is.character(values)) paste0("\"", gsub("\"", "\"\"", on_one_line(values), fixed = TRUE), "\"") else sprintf("%.17g", as.double(values))
    ifelse(is.na(values), "", text)
  }
  write_lines(c(paste(names(columns), collapse = ","), do.call(paste, c(unname(lapply(columns, cells)), sep = ","))), path)
}

is_files <- function(x) is.character(x) && is.null(dim(x))

# as_flags turns named values into arguments. The value is joined to its flag, so that it cannot be taken for another.
as_flags <- function(values) {
  repeatable <- c("pheno", "covar", "keep", "remove", "extract", "exclude", "background", "missing", "not_missing")
  flag <- function(name, value) {
    if (!is.atomic(value) || anyNA(value)) fail(name, " must be text, numbers, TRUE or FALSE, and not NA")
    text <- switch(typeof(value), logical = tolower(value), double = sprintf("%.17g", value), as.character(value))
    if (is.double(value)) text <- ifelse(as.double(short <- sprintf("%.15g", value)) == value, short, text)
    if (name %in% c(repeatable[1:7], "out", "grm", "genes", "holdout", "sample_file", "penalty_factor", "tmp")) text <- path.expand(text)
    if (name %in% c("pheno_name", "covar_name", "categorical", "numeric", "ignore")) text <- paste0("\"", gsub("\"", "\"\"", text), "\"")
    paste0("--", chartr("_", "-", name), "=", if (name %in% repeatable) text else paste(text, collapse = ","))
  }
  values <- values[lengths(values) > 0]
  unlist(Map(flag, names(values), values), use.names = FALSE)
}
