source("shared/helpers.R")
set.seed(1)

odd <- c("a,b", "say \"x\"", "-dash", "--out", "two words", "y", "Y", "NA", "'=1+1", "#1", "gr\u00f6\u00dfe", "(Intercept)", "IID", "a\nb", "1:5:A", "y")
X <- matrix(rnorm(400 * 60), 400, dimnames = list(NULL, c(odd, paste0("g", 1:44))))
covar <- data.frame("a, {1:2}" = rnorm(400), "-x" = sample(c("None", "p q"), 400, TRUE), check.names = FALSE)
numbers <- cbind(covar[[1]], covar[[2]] == "p q")
y <- rowSums(X[, seq_along(odd)]) + rnorm(400)

for (method in list(widesel, widesel_forward)) {
  fit <- method(X, y, covar = covar)
  beta <- coef(fit)
  stopifnot(
    "names are kept" = identical(names(beta), c("(Intercept)", "a, {1:2}", "-x=p q", colnames(X))),
    "and are in the tables" = odd %in% summary(fit)$selected$id,
    "and in the summary" = any(grepl("    say \"x\" ", capture.output(fit), fixed = TRUE)),
    "and change nothing" = identical(unname(beta), unname(coef(method(unname(X), y, covar = numbers)))),
    "predictions are those of the coefficients" = near(predict(fit, X, covar = covar), cbind(1, numbers, X) %*% beta)
  )
}

# Between steps, coefficients and predictions are linear in lambda.
X <- X[, -(1:16)]
y <- X[, 1] - X[, 2] + rnorm(400)
fit <- widesel(X, y)
at <- c(0.25 * fit$lambda[10] + 0.75 * fit$lambda[11], fit$lambda[c(10, 11)])
beta <- coef(fit, at)
stopifnot(
  near(beta[, 1], 0.25 * beta[, 2] + 0.75 * beta[, 3]),
  near(predict(fit, X[, 44:1], lambda = at), cbind(1, X) %*% beta),
  near(predict(fit, X[7, ]), sum(c(1, X[7, ]) * coef(fit))),
  coef(fit, 99)[-1] == 0,
  identical(names(mfdr(fit)), c("EF", "S", "mFDR")),
  mfdr(fit)$S[fit$chosen] == sum(coef(fit)[-1] != 0)
)
stopifnot("2019" %in% names(coef(widesel(X, y, covar = cbind("2019" = rnorm(400))))))
fails(coef(fit, s = 1), "only lambda")
fails(predict(fit, X, offset = y), "no offset")
validated <- widesel(X, y / 1000, cv = 3, out = file.path(tempdir(), "validated"))
stopifnot("the summary is the program's" = validated$text %in% readLines(file.path(tempdir(), "validated.log"), encoding = "UTF-8"))
fails(coef(fit, 1e-9), "full_path = TRUE")
fails(predict(fit, X[, -1]), "column \"g1\"")

# NA is filled in X, and leaves a sample out in y. -9 is a number.
gaps <- X
gaps[seq(1, 400, 7), 1] <- NA
y[3:4] <- c(NA, -9)
filled <- gaps
filled[is.na(gaps)] <- mean(gaps[-3, 1], na.rm = TRUE)
fit <- widesel(gaps, y, tails = "normal")
stopifnot(fit$record$samples == 399, near(predict(fit, gaps), predict(widesel(filled[-3, ], y[-3], tails = "normal"), filled)))

# Factors, in X and as y. Forward selection ends at the fit of glm.
frame <- data.frame(X, site = factor(sample(c("south", "north", "east"), 400, TRUE), c("south", "west", "north", "east")))
status <- factor(X[, 1] + 2 * (frame$site == "east") + rlogis(400) > 0.5, labels = c("well", "ill"))
weights <- runif(400, 0.5, 2)
fit <- widesel_forward(frame, status, weights = weights, offset = X[, 5] / 10)
beta <- coef(fit)[coef(fit) != 0]
design <- cbind(X, "site=north" = frame$site == "north", "site=east" = frame$site == "east")[, names(beta)[-1]]
reference <- glm(status ~ design, quasibinomial, weights = weights, offset = X[, 5] / 10)
stopifnot(
  "site=east" %in% names(beta),
  near(beta, coef(reference), 1e-6),
  near(predict(fit, frame, "response", offset = X[, 5] / 10), fitted(reference), 1e-6),
  identical(unname(predict(fit, frame, "class", offset = X[, 5] / 10)), factor(unname(fitted(reference)) > 0.5, labels = levels(status))),
  coef(widesel(frame, status, penalty_factor = c(rep(1, 44), 0)), 99)[c("site=north", "site=east")] != 0
)

if (requireNamespace("survival", quietly = TRUE)) {
  times <- survival::Surv(rexp(400, exp(X[, 1])), runif(400) < 0.8)
  strata <- survival::strata
  fit <- widesel_forward(X, times, strata = frame$site)
  beta <- coef(fit)[coef(fit) != 0]
  reference <- survival::coxph(times ~ X[, names(beta)] + strata(frame$site), ties = "breslow")
  curves <- predict(fit, X, "survival", times = c(0.5, 2), strata = frame$site)
  stopifnot(near(beta, coef(reference), 1e-6), curves[, 1] > curves[, 2])
  stages <- c("stage_1", "stage 1")[1 + seq_len(400) %% 2]
  fit <- widesel(X, times, strata = stages)
  stopifnot(predict(fit, X, "survival", times = 1, strata = stages)[2] == predict(fit, X[2, ], "survival", times = 1, strata = "stage_1"))
}

screen <- widesel_screen(X, y, tails = "normal")
stopifnot(near(coef(screen)[["g2"]], coef(lm(y ~ X[, 2]))[[2]]), c("g1", "g2") %in% screen$selected$id)

# Beside files, y is named in a table, matched by its names, or taken in order.
folder <- file.path(tempdir(), "a folder's $name")
dir.create(folder)
home <- setwd(folder)
system2(widesel_program(), c("simulate --samples 300 --features 900 --causal 3 --out=-d.bed"), stdout = FALSE)
traits <- read.delim("-d.pheno.tsv", row.names = 1)
fit <- widesel("-d.bed", "gaussian", pheno = "-d.pheno.tsv", covar_name = "age", out = "kept/run")
stopifnot(
  read.delim("-d.truth.tsv")$id %in% fit$selected$id,
  file.exists("kept/run.gaussian.report.html"),
  identical(fit$beta, widesel("-d.bed", traits$gaussian, covar = data.frame(age = traits$age))$beta),
  identical(fit$beta, widesel("-d.bed", setNames(traits$gaussian, rownames(traits))[300:1], covar = traits[300:1, "age", drop = FALSE])$beta),
  cor(predict(fit, "-d.bed", covar = "-d.pheno.tsv", lambda = 0.3)[rownames(traits)], traits$gaussian) > 0.5,
  identical(names(widesel_screen("-d.bed", pheno = "-d.pheno.tsv", pheno_name = c("gaussian", "age"))), c("gaussian", "age"))
)
offsets <- setNames(traits$age / 50, rownames(traits))
shifted <- widesel("-d.bed", traits$gaussian, offset = rev(offsets))
stopifnot(
  identical(shifted$beta, widesel("-d.bed", traits$gaussian, offset = unname(offsets))$beta),
  identical(predict(shifted, "-d.bed", offset = rev(offsets)), predict(shifted, "-d.bed", offset = unname(offsets)))
)
fails(widesel("-d.bed", traits$gaussian[-1]), "299 rows.*300 samples")
setwd(home)

pdf(NULL)
for (each in list(fit, screen, widesel_forward(X, y))) plot(each, main = "a title")
plot(fit, "mfdr")
stopifnot(par("xlog"), length(dir(tempdir(), "^widesel")) == 0)
