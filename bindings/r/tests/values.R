# Text and missing values mean what they do on the command line.
source("shared/helpers.R")
set.seed(3)

n <- 120
X <- data.frame(g1 = rnorm(n), g2 = rnorm(n), g3 = rnorm(n))
y <- X$g1 + rnorm(n)
gaps <- seq_len(n) %% 20 == 4

# from_files gives the coefficients that the program finds when it reads the tables itself.
from_files <- function(traits, ...) {
  files <- tempfile(c("x", "traits"), fileext = ".csv")
  Map(function(table, file) write.csv(cbind(IID = paste0("s", 1:n), table), file, row.names = FALSE), list(X, traits), files)
  coef(widesel_forward(files[1], "y", pheno = files[2], ...))
}
agree <- function(fit, want) "g1" %in% names(want) && near(coef(fit)[names(want)], want)

for (words in list(c("control", "case"), c("Unaffected", "Affected"), c("no", "yes"))) {
  status <- replace(words[1 + (y > 0)], gaps, "")
  fit <- widesel_forward(X, status)
  stopifnot(agree(fit, from_files(data.frame(y = status), family = "binomial")), predict(fit, c(9, 0, 0), "class") == words[2])
}
slope <- function(...) coef(widesel_forward(X, ...))[["g1"]]
stopifnot(
  warns(slope(ifelse(y > 0, "ill", "well")), "\"well\" is taken as the case") < 0,
  slope(ifelse(y > 0, "ill", "well"), case = "ill") > 0,
  warns(slope(factor(ifelse(y > 0, "case", "control"))), "\"control\" is taken as the case") < 0
)

# A covariate of text has the program's levels and warnings.
traits <- data.frame(y, "the site" = rep_len(c("b", "Z x", "a", ""), n), check.names = FALSE)
stopifnot(agree(widesel_forward(X, y, covar = traits[2]), from_files(traits, covar_name = "the site")))
fit <- warns(widesel_forward(X, y, covar = data.frame(sex = rep_len(c("Male", "male", "female"), n))), "letter case")
stopifnot(c("inf", "TRUE") %in% names(coef(widesel_forward(X, y, covar = cbind(inf = rnorm(n), "TRUE" = rnorm(n))))))
stopifnot(identical(names(coef(widesel_forward(cbind(X, site = rep_len(c("b", "Z", "a"), n)), y)))[5:6], c("site=a", "site=b")))

# Words among measurements, and IDs.
holed <- function(word) transform(X, g1 = replace(if (is.na(word)) g1 else sprintf("%.17g", g1), gaps, word))
want <- predict(widesel_forward(holed(NA), y), holed(NA)[!gaps, ])
stopifnot(
  near(predict(widesel_forward(holed("."), y), holed(".")[!gaps, ]), want),
  near(warns(predict(widesel_forward(holed("<LOD"), y, missing = "<LOD"), holed("<LOD")), "lack most")[!gaps], want)
)
fails(widesel(holed("<LOD"), y), "\"g1\" of X, row 4: .*\"<LOD\"")
fails(widesel(X[-1], y, covar = holed("<LOD")[1]), "<LOD")
fails(widesel(X[-1], holed("<LOD")$g1), "y, row 4: .*\"<LOD\"")
fails(widesel(cbind(X, who = factor(paste0("s", 1:n))), y), "\"who\" of X has 120 different values")
fit <- warns(widesel(cbind(X, IID = 1:n), y), "\"IID\" of X is taken as data")

# What is.na finds is missing, as are the codes of haven's labelled_spss. The level of addNA is not.
registerS3method("is.na", "coded", function(x) unclass(x) == 9)
coded <- function(x) structure(replace(x, gaps, 9), class = "coded")
age <- rnorm(n)
site <- addNA(factor(rep_len(c("north", "south", NA), n)))
stopifnot(
  near(slope(coded(y)), coef(lm(y ~ X$g1, subset = !gaps))[[2]]),
  near(slope(y, covar = coded(age)), coef(lm(y ~ X$g1 + age, subset = !gaps))[[2]]),
  near(slope(y, covar = data.frame(site)), coef(lm(y ~ X$g1 + site))[[2]]),
  near(warns(predict(widesel(X, y), c(NA, NA, NA)), "training mean"), mean(y))
)

for (name in c("\ufeffage", "age\u2003", "e\u0301")) {
  stopifnot(identical(names(coef(widesel(setNames(X, c(name, "p", "q")), y))), c("(Intercept)", name, "p", "q")))
}
if (requireNamespace("Matrix", quietly = TRUE)) {
  counts <- round(as.matrix(X))
  stopifnot(identical(coef(widesel(Matrix::Matrix(counts, sparse = TRUE), y)), coef(widesel(counts, y))))
}
