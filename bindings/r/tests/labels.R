# Whatever has labels gives the fit of the same values put in order by hand.
source("shared/helpers.R")
set.seed(2)

n <- 90
X <- matrix(rnorm(n * 8), n, dimnames = list(NULL, paste0("g", 1:8)))
d <- data.frame(age = rnorm(n), w = runif(n, 1, 2), o = rnorm(n), family = rep(1:30, each = 3))
d$y <- X[, 3] + d$age + d$o + rnorm(n)
mixed <- function(x) if (is.null(dim(x))) x[sample(length(x))] else x[sample(nrow(x)), , drop = FALSE]
same <- function(got, want, tolerance = 1e-9) coef(want)[["g3"]] != 0 && near(coef(got), coef(want), tolerance)

want <- widesel_forward(X, d$y, covar = d["age"], weights = d$w, offset = d$o)
for (ids in list(1000L + 7L * seq_len(n), sprintf("#s \"%d\", \u00e9", seq_len(n)))) {
  frame <- data.frame(X, row.names = ids)
  table <- data.frame(d, row.names = ids)
  named <- function(column) mixed(setNames(table[[column]], ids))
  for (x in list(frame, as.matrix(frame))) {
    fit <- widesel_forward(x, mixed(table["y"]), covar = named("age"), weights = mixed(table["w"]), offset = as.matrix(named("o")))
    link <- predict(fit, x[1:20, ], covar = named("age"), offset = named("o"))
    stopifnot(same(fit, want), near(link, predict(want, X, covar = d["age"], offset = d$o)[1:20]))
  }
  lent <- widesel_forward(X, table["y"], covar = mixed(table["age"]), weights = named("w"), offset = named("o"))
  stopifnot("y lends its labels to a matrix that has none" = same(lent, want))
}

plain <- widesel_forward(X, d$y)
stopifnot(
  "only shared samples count" = same(widesel_forward(frame[1:80, ], mixed(table[11:n, "y", drop = FALSE])), widesel_forward(X[11:80, ], d$y[11:80])),
  "counts pair in order" = same(widesel_forward(frame, d["y"]), plain) && same(widesel_forward(frame, setNames(d$y, 1:n)), plain),
  "and so do names that are no IDs" = same(widesel_forward(frame, setNames(d$y, rep(c("a", "b"), 45))), plain),
  "and what filtering leaves" = same(widesel_forward(data.frame(X), data.frame(d["y"], row.names = sample(2 * n, n))), plain),
  same(warns(widesel_forward(data.frame(X, row.names = sample(n)), data.frame(d["y"], row.names = sample(n))), "look like row numbers"), plain),
  same(warns(widesel_forward(frame, named("y"), covar = d$age), "covar.csv has no IDs"), widesel_forward(X, d$y, covar = d$age))
)
stopifnot(same(warns(widesel_forward(frame, setNames(d$y, paste0("x", ids))), "none of its labels"), plain))
fails(widesel_forward(frame, setNames(d$y, paste0("x", ids))[-1]), "no sample of y.csv matches")

# Groups, folds and relationship matrices.
ids <- rownames(frame) <- paste0("s", seq_len(n))
y <- setNames(d$y + rnorm(30)[d$family], ids)
grm <- matrix(outer(d$family, d$family, "==") + 0, n, dimnames = list(ids, ids))
want <- widesel_forward(X, unname(y), group = d$family)
stopifnot(
  same(widesel_forward(frame, y, group = named("family")), want),
  same(widesel_forward(frame, y, grm = grm[sample(n), sample(n)]), want, 1e-5),
  same(widesel_forward(X, unname(y), grm = unname(grm)), want, 1e-5),
  identical(widesel(frame, y, cv_folds = named("family") %% 3)$path, widesel(X, unname(y), cv_folds = d$family %% 3)$path)
)

# Penalty factors.
frame$site <- rep(c("a", "b", "c"), 30)
want <- widesel(frame, y, penalty_factor = c(0, rep(1, 7), 0))
stopifnot(
  same(widesel(frame, y, penalty_factor = c(site = 0, g1 = 0)), want),
  same(widesel(frame, y, penalty_factor = cbind(c("site=c" = 0, g1 = 0, "site=b" = 0))), want)
)
fails(widesel(frame, y, penalty_factor = c(g0 = 0)), "lacks \"g0\"")

# Beside files, numbers are IDs if the files have them.
file <- tempfile(fileext = ".csv")
write.csv(data.frame(IID = 1000L + seq_len(n), X), file, row.names = FALSE)
stopifnot(
  near(coef(widesel_forward(file, mixed(data.frame(d["y"], row.names = 1000L + seq_len(n)))))[["g3"]], coef(plain)[["g3"]]),
  near(coef(widesel_forward(file, data.frame(d["y"], row.names = sample(n))))[["g3"]], coef(plain)[["g3"]])
)

if (requireNamespace("survival", quietly = TRUE)) {
  times <- survival::Surv(exp(-d$y), d$w > 1.2)
  want <- widesel_forward(X, times, strata = d$family %% 2)
  order <- sample(n)
  shuffled <- structure(`rownames<-`(times[order], ids[order]), strata = d$family[order] %% 2) # as glmnet's stratifySurv holds them
  stopifnot(same(widesel_forward(frame[1:8], shuffled), want))
}
