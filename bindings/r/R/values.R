# Values, whatever holds them: which are missing, and what text stands for. The rules for text are the program's.

codes_of <- function(flags, name) tolower(trimws(unlist(strsplit(as.character(flags[[name]]), ","))))

# blanks_of returns the words for a missing value, in lower case.
blanks_of <- function(flags) setdiff(c("", ".", "na", "nan", "n/a", "#n/a", "null", codes_of(flags, "missing")), codes_of(flags, "not_missing"))

# as_doubles heeds is.na, which a class such as haven's may define for codes of its own.
as_doubles <- function(values) if (is.object(values)) replace(as.double(values), as.vector(is.na(values)), NA) else as.double(values)

# as_text does the same. The level that addNA makes is a value, and so is any other level of a factor but a blank one.
as_text <- function(values, blanks = NULL) {
  text <- enc2utf8(as.character(values))
  if (is.factor(values)) blanks <- intersect(blanks, "")
  gaps <- as.vector(is.na(values)) | tolower(trimws(text)) %in% blanks
  text[is.na(text)] <- "<NA>"
  replace(text, gaps, NA)
}

is_number <- function(text) grepl("^\\s*[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?\\s*$", text)

# has_words reports whether a column is text, and not all of it numbers.
has_words <- function(column) is.character(column) && !all(is_number(column) | is.na(column))

# text_as_numbers fails at the first word.
text_as_numbers <- function(text, name) {
  row <- match(FALSE, is_number(text) | is.na(text))
  if (!is.na(row)) {
    fail(name, ", row ", row, ": expected a number or a missing value, found ", dQuote(text[row], FALSE),
         "; correct it, or if it means a missing value, give missing = ", dQuote(text[row], FALSE))
  }
  as.double(text)
}

# in_level_order sorts numbers by size and then words, in any locale.
in_level_order <- function(text) {
  sizes <- as.double(replace(text, !is_number(text), NA))
  text[order(sizes, text, method = "radix")]
}

# levels_of returns the levels of a factor or of text, and NULL for a column of numbers.
levels_of <- function(column, name, blanks) {
  if (!is.factor(column) && !is.character(column)) return(NULL)
  most <- length(column) %/% 2 + 1
  text <- as_text(column, blanks)
  levels <- if (is.factor(column)) unique(text[order(as.integer(column))]) else levels_of_text(column, text[!is.na(text)], name, blanks, most)
  levels <- levels[!is.na(levels)]
  if (length(levels) > most) {
    fail(name, " has ", length(levels), " different values, such as ", toString(dQuote(levels[c(1, length(levels))], FALSE)),
         ", too many for indicators; make it the row names if it names the samples, and otherwise give it as numbers or leave it out")
  }
  levels
}

levels_of_text <- function(column, text, name, blanks, most) {
  numbers <- as.double(text[is_number(text)])
  words <- text[!is_number(text)]
  has_fractions <- any(numbers != trunc(numbers))
  # Numbers that are text only because of their missing values are numbers. Other whole ones may be codes.
  if (length(words) == 0 && (has_words(column) || has_fractions || length(unique(numbers)) > most)) return(NULL)
  if (length(words) > 0 && length(numbers) > length(words)) {
    if (has_fractions || length(unique(numbers)) > 10) text_as_numbers(as_text(column, blanks), name)
    caution(name, " mixes numbers with text such as ", dQuote(words[1], FALSE), ", so each value is taken as a level; ",
            "if that text means a missing value, give missing = ", dQuote(words[1], FALSE))
  }
  in_level_order(unique(text))
}
