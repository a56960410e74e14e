# The files that the program writes.

read_table <- function(path) {
  text <- c("id", "lead", "chrom", "effect_allele", "other_allele", "proxies", "genes", "reason", "rule", "fid", "iid")
  header <- scan(path, "", sep = "\t", nlines = 1, quiet = TRUE)
  types <- stats::setNames(lapply(header, function(name) if (name %in% text) "" else 0), header)
  table <- scan(path, types, sep = "\t", quote = "\"", skip = 1, quiet = TRUE, encoding = "UTF-8")
  for (name in intersect(header, text)) {
    cells <- replace(table[[name]], is.na(table[[name]]), "NA") # A feature may have that name.
    marked <- startsWith(cells, "'") # An apostrophe keeps a spreadsheet from running the text.
    cells[marked] <- sub("^'(\\s*[-+=@])", "\\1", cells[marked])
    if (!name %in% c("id", "lead")) cells[cells == "NA"] <- NA
    table[[name]] <- cells
  }
  list2DF(table)
}

# read_json returns lists, with NULL for null.
read_json <- function(lines) {
  pattern <- "\"(?:[^\"\\\\]|\\\\.)*+\"|[][{}]|[^][{}\\s,:]+"
  tokens <- unlist(regmatches(lines, gregexpr(pattern, lines, perl = TRUE)))
  at <- 0
  value <- function() {
    at <<- at + 1
    token <- tokens[at]
    if (startsWith(token, "\"")) return(json_text(token))
    if (!token %in% c("[", "{")) return(switch(token, true = TRUE, false = FALSE, null = NULL, as.double(token)))
    items <- list()
    while (!tokens[at + 1] %in% c("]", "}")) {
      key <- if (token == "{") value() else length(items) + 1
      items[key] <- list(value())
    }
    at <<- at + 1
    items
  }
  value()
}

json_text <- function(token) {
  text <- substr(token, 2, nchar(token) - 1)
  if (!grepl("\\", text, fixed = TRUE)) return(text)
  escapes <- gregexpr("\\\\(u[0-9a-fA-F]{4}|.)", text)
  plain <- function(escape) {
    if (nchar(escape) == 6) return(intToUtf8(strtoi(substring(escape, 3), 16)))
    chartr("bfnrt", "\b\f\n\r\t", substring(escape, 2))
  }
  regmatches(text, escapes) <- list(vapply(regmatches(text, escapes)[[1]], plain, ""))
  text
}

# user_names returns the names that some labels stand for. A label may also be a square, a product or a covariate's
# level, as a^2, a:b or a=x.
user_names <- function(fit, labels) {
  known <- c(fit$features$labels, fit$covariates$labels)
  names <- c(fit$features$names, fit$covariates$names)
  if (identical(known, names)) return(labels)
  places <- match(labels, known)
  factor_name <- function(label) if (label %in% known) names[match(label, known)] else label
  for (k in which(is.na(places) & grepl("[:^]", labels))) {
    parts <- regmatches(labels[k], regexec("^(.*?)(:|\\^)(.*)$", labels[k]))[[1]]
    labels[k] <- paste0(factor_name(parts[2]), parts[3], factor_name(parts[4]))
  }
  for (j in which(fit$covariates$labels != fit$covariates$names)) {
    stem <- fit$covariates$labels[j]
    is_level <- is.na(places) & startsWith(labels, paste0(stem, "="))
    labels[is_level] <- paste0(fit$covariates$names[j], substring(labels[is_level], nchar(stem) + 1))
  }
  labels[!is.na(places)] <- names[places[!is.na(places)]]
  labels
}

# with_user_names puts those in the first column of the summary's table.
with_user_names <- function(fit, lines) {
  heading <- grep("^    (id|lead|nearest miss)  ", lines)[1]
  if (is.na(heading)) return(lines)
  rows <- heading - 1 + seq_len(rle(grepl("^    .*  ", lines[heading:length(lines)]))$lengths[1])
  cells <- trimws(regmatches(lines[rows], regexpr("^    .*?[^ ]  ", lines[rows], perl = TRUE)))
  lines[rows] <- paste0("    ", format(user_names(fit, cells)), substring(lines[rows], 5 + max(nchar(cells))))
  lines
}

# read_results adds to a fit each table of its trait, under the table's own name.
read_results <- function(fit) {
  files <- unlist(fit$record$files)
  for (path in grep("[.]tsv$", files, value = TRUE)) {
    table <- read_table(path)
    name <- sub(".*[.]([a-z]+)[.]tsv$", "\\1", path)
    for (column in intersect(names(table), c("id", "lead")[name != "coef"])) table[[column]] <- user_names(fit, table[[column]])
    if (any(has <- !is.na(table[["proxies"]]))) {
      table$proxies[has] <- vapply(strsplit(table$proxies[has], ","), function(labels) paste(user_names(fit, labels), collapse = ","), "")
    }
    fit[[name]] <- table
  }
  model <- paste0(sub("dropped[.]tsv$", "", grep("[.]dropped[.]tsv$", files, value = TRUE)), "model.json")
  if (model %in% files) fit$model <- readBin(model, "raw", file.size(model))
  fit
}
