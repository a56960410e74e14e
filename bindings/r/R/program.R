# Finding the program, and running it.

widesel_program <- function() {
  name <- if (.Platform$OS.type == "windows") "widesel.exe" else "widesel"
  chosen <- getOption("widesel.program", Sys.getenv("WIDESEL_PROGRAM"))
  if (nzchar(chosen)) {
    if (!utils::file_test("-x", chosen) || dir.exists(chosen)) {
      fail("the option widesel.program, or WIDESEL_PROGRAM, is ", dQuote(chosen, FALSE), ", which is no program")
    }
    return(normalizePath(chosen))
  }
  found <- c(system.file("bin", name, package = "widesel"), Sys.which(name))
  if (!any(nzchar(found))) {
    fail("the widesel program is not installed: put it on the PATH, or set options(widesel.program = \"/path/to/widesel\")")
  }
  unname(found[nzchar(found)][1])
}

fail <- function(...) stop(errorCondition(paste0(...), class = "widesel_error"))

caution <- function(...) warning(warningCondition(paste0(...), class = "widesel_warning"))

# in_scratch gives a function a folder, which is gone however that ends.
in_scratch <- function(use) {
  folder <- tempfile("widesel")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  use(folder)
}

# run_program returns the lines of a command's output, and raises its warnings and errors.
run_program <- function(arguments, folder) {
  request <- file.path(folder, "arguments")
  writeBin(enc2utf8(arguments), request, useBytes = TRUE)
  events <- listen(widesel_program(), request)
  # Messages call the scratch files after the arguments that they hold.
  text <- gsub(file.path(folder, "", fsep = .Platform$file.sep), "", gsub(file.path(folder, "X.npy"), "X", events$text, fixed = TRUE), fixed = TRUE)
  for (line in text[events$kind == "warning"]) caution(line)
  if (!identical(text[events$kind == "exit"], "0")) {
    errors <- text[events$kind == "error"]
    fail(if (length(errors) > 0) paste(errors, collapse = "\n") else "the widesel program was killed, perhaps for lack of memory")
  }
  events$text[events$kind == "output"]
}

# listen collects the events of a call. Base R can start a program only through a shell, so the arguments go in a file, and
# all that the shell sees is two quoted paths.
listen <- function(program, request) {
  command <- paste(shQuote(program), "call", shQuote(request), "2>&1")
  stream <- pipe(if (.Platform$OS.type == "windows") paste0("\"", command, "\"") else paste("exec", command), "r")
  process <- NULL
  on.exit({
    if (!is.null(process)) tools::pskill(process)
    close(stream)
  })
  greeting <- read_greeting(readLines(stream, 1), program)
  process <- greeting$process
  if (greeting$version < utils::packageVersion("widesel")) too_old(program)
  meter <- progress_meter()
  on.exit(meter(NULL), add = TRUE)
  lines <- character()
  while (length(line <- readLines(stream, 1, encoding = "UTF-8")) > 0) {
    if (startsWith(line, "progress\t")) {
      meter(substring(line, 10))
      Sys.sleep(0) # R heeds an interrupt here.
    } else {
      lines <- c(lines, line)
    }
  }
  process <- NULL
  list(kind = sub("\t.*", "", lines), text = sub("^[a-z]*\t", "", lines))
}

read_greeting <- function(line, program) {
  parts <- unlist(regmatches(line, regexec("^widesel\t([0-9]+[.][0-9]+[.][0-9]+)[^ ]* ([0-9]+)$", line)))
  if (length(parts) == 0) too_old(program)
  list(version = package_version(parts[2]), process = as.integer(parts[3]))
}

too_old <- function(program) {
  fail(program, " is not widesel of version ", utils::packageVersion("widesel"), " or later: upgrade it, or set options(widesel.program = )")
}

# progress_meter returns a function that shows some progress once a run has lasted a while, and is given NULL at the end.
progress_meter <- function() {
  due <- Sys.time() + 1
  shown <- ""
  function(text) {
    if (is.null(text)) {
      if (interactive() && nzchar(shown)) message("\r", strrep(" ", nchar(shown)), "\r", appendLF = FALSE)
    } else if (nzchar(text) && text != shown && Sys.time() > due) {
      if (interactive()) {
        message("\r", format(text, width = nchar(shown)), appendLF = FALSE)
      } else {
        message(text)
        due <<- Sys.time() + 20
      }
      shown <<- text
    }
  }
}
