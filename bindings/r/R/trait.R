# The forms that y may take.

# These are the program's words for a control and a case.
binary_words <- c("control/case", "controls/cases", "ctrl/case", "no/yes", "n/y", "f/t", "false/true", "unaffected/affected",
                  "negative/positive", "absent/present", "censored/event", "alive/dead", "alive/deceased", "alive/died", "living/deceased", "living/dead")

# read_trait returns y as numbers, with the flags that its class implies, and any classes: the control, and then the case.
read_trait <- function(y, flags) {
  family <- flags[["family"]]
  if (inherits(y, "Surv") || identical(family, "cox") && NCOL(y) == 2) return(read_times(y))
  if (NCOL(y) != 1) fail("y has ", NCOL(y), " columns: give one trait, or a Surv")
  if (is.data.frame(y)) y <- y[[1]]
  if (is.character(y)) {
    y <- as_text(y, blanks_of(flags))
    if (length(unique(y[!is.na(y)])) > 2 && any(is_number(y))) y <- text_as_numbers(y, "y")
  }
  if (is.numeric(y)) {
    y <- as_doubles(y)
    if (!(identical(family, "binomial") && length(unique(y[!is.na(y)])) == 2)) return(list(y = y))
  }
  classes <- if (is.factor(y)) setdiff(levels(droplevels(y)), c(NA, "")) else sort(unique(as.vector(y)), method = "radix")
  if (length(classes) != 2) fail("y has ", length(classes), " levels: a case-control trait needs two")
  classes <- case_last(classes, flags[["case"]], is.factor(y))
  list(y = match(y, classes) - 1, flags = list(family = "binomial"), classes = if (is.factor(y)) factor(classes, classes) else classes)
}

# case_last puts last the class that the user names. Failing that, a factor keeps its order, and text follows a usual pair of words.
case_last <- function(classes, case, is_factor) {
  words <- tolower(trimws(classes))
  if (!is.null(case)) {
    place <- match(tolower(case[1]), words)
    if (is.na(place)) fail("y has no value ", dQuote(case[1], FALSE), " (case); it has ", toString(dQuote(classes, FALSE)))
    return(classes[c(3 - place, place)])
  }
  is_usual <- paste(words, collapse = "/") %in% binary_words || all(is_number(words))
  is_reversed <- paste(rev(words), collapse = "/") %in% binary_words
  if (is_reversed && !is_factor) return(rev(classes))
  if (is_reversed || !is_usual && !is_factor) {
    caution(dQuote(classes[2], FALSE), " is taken as the case, and ", dQuote(classes[1], FALSE), " as the control; the argument case names either")
  }
  classes
}

# read_times takes a Surv, with any strata that glmnet's stratifySurv gave it, or the columns time and event.
read_times <- function(y) {
  if (!all(attr(y, "type") %in% c("right", "counting"))) fail("y is censored in a way that is not fitted: give right-censored times")
  table <- if (is.data.frame(y)) y else as.data.frame(matrix(unclass(y), nrow(y)))
  last <- ncol(table)
  flags <- list(family = "cox", event = table[[last]], entry = if (last == 3) table[[1]], strata = unname(attr(y, "strata")))
  list(y = as_cells(table[[last - 1]], "y"), flags = Filter(length, flags))
}

add_trait <- function(request, y, folder) {
  labels <- NULL
  implied <- NULL
  if (is.character(y) && length(y) == 1) {
    request$flags[["pheno_name"]] <- y
  } else if (!is.null(y)) {
    trait <- read_trait(y, request$flags)
    if (!is.null(trait$classes)) request$flags[["case"]] <- NULL
    implied <- setdiff(names(trait$flags), names(request$flags))
    request$flags[c(implied, "pheno_name")] <- c(trait$flags[implied], "y")
    request$classes <- trait$classes
    labels <- labels_of(y)
    request <- add_table(request, "pheno", list(y = trait$y), labels, folder, "y")
  }
  is_name <- vapply(request$flags, function(value) is.character(value) && length(value) == 1, TRUE)
  for (name in intersect(names(request$flags)[!is_name], names(per_sample))) {
    request <- add_column(request, "pheno", name, if (name %in% implied || is.null(request$samples)) labels, folder)
  }
  request
}
