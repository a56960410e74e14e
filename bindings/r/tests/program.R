source("shared/helpers.R")
set.seed(2)
X <- matrix(rnorm(100 * 50), 100)
y <- X[, 1] + rnorm(100)

warned <- tryCatch(widesel(X, y, nlambda = 3, lambda_min_ratio = 0.9), widesel_warning = conditionMessage)
stopifnot(grepl("last step was chosen", warned))
fails(widesel(X, y, fdr = 2), "--fdr")
fails(widesel(X, y, no_such = 1), "unknown flag: --no-such")
fails(widesel(X, y[-1]), "y has 99 values for 100 samples")
fails(widesel(X, gl(4, 25)), "4 levels")
fails(widesel(replace(X, 605, Inf), y), "^X: sample 5 of feature 7")

# No argument reaches a shell.
trap <- file.path(tempdir(), "trap")
fails(widesel(X, y, keep = paste0("'; touch ", trap, "; '$(touch ", trap, ")")), "touch")
stopifnot(!file.exists(trap))

program <- widesel_program()
if (.Platform$OS.type == "unix") {
  # The program of this run sends R an interrupt, after it has shown some progress.
  wrapper <- file.path(tempdir(), "wrap per")
  noted <- file.path(tempdir(), "process")
  writeLines(c("#!/bin/sh", paste("echo $$ >", shQuote(noted)), paste("exec", shQuote(program), "\"$@\"")), wrapper)
  Sys.chmod(wrapper)
  options(widesel.program = wrapper)
  interrupt <- function(message) {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    invokeRestart("muffleMessage")
  }
  outcome <- tryCatch(withCallingHandlers(widesel(X, y, perm = 1e6), message = interrupt), interrupt = function(condition) "interrupted")
  stopifnot(identical(outcome, "interrupted"), !tools::pskill(scan(noted, quiet = TRUE), 0))

  for (answer in c("widesel\\t0.1.9 99999999", "unknown command")) {
    writeLines(c("#!/bin/sh", sprintf("printf '%s\\n'", answer)), wrapper)
    fails(widesel(X, y), "of version .* or later")
  }
}
options(widesel.program = file.path(tempdir(), "absent"))
fails(widesel(X, y), "absent.*no program")
options(widesel.program = "")
path <- Sys.getenv("PATH")
Sys.setenv(PATH = tempdir())
if (!nzchar(system.file("bin", package = "widesel"))) fails(widesel(X, y), "not installed")
Sys.setenv(PATH = path)
stopifnot(length(dir(tempdir(), "^widesel")) == 0)
