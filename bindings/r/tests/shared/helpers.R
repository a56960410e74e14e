library(widesel)
options(warn = 2)

# Without the program there is nothing to test. That is an error if one was named.
if (!nzchar(Sys.getenv("WIDESEL_PROGRAM")) && inherits(try(widesel_program()), "try-error")) quit()

near <- function(got, want, tolerance = 1e-8) length(got) == length(want) && max(abs(as.vector(got) - as.vector(want))) < tolerance

fails <- function(expression, pattern) {
  message <- tryCatch({
    expression
    "no error"
  }, widesel_error = conditionMessage)
  if (!grepl(pattern, message)) stop("expected ", pattern, ", got: ", message)
}

# warns returns a value, and requires a warning on the way.
warns <- function(expression, pattern) {
  warned <- FALSE
  value <- withCallingHandlers(expression, widesel_warning = function(condition) {
    warned <<- warned || grepl(pattern, conditionMessage(condition))
    invokeRestart("muffleWarning")
  })
  if (!warned) stop("expected a warning of ", pattern)
  value
}
