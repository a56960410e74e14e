\name{widesel}
\alias{widesel}
\alias{widesel_forward}
\alias{widesel_screen}
\title{Select features, with a false discovery rate}
\description{
\code{widesel} fits a lasso, MCP or SCAD path, and chooses the last step whose marginal false discovery rate is within a target.
\code{widesel_forward} is forward selection with a stopping rule, and \code{widesel_screen} tests each feature alone.
}
\usage{
widesel(X, y = NULL, family = NULL, covar = NULL, ...)
widesel_forward(X, y = NULL, family = NULL, covar = NULL, ...)
widesel_screen(X, y = NULL, family = NULL, covar = NULL, ...)
}
\arguments{
  \item{X}{A matrix or data frame with a row for each sample, or the names of data files such as \code{"cohort.bed"}.
    A factor becomes an indicator for each level but the first. \code{NA} is filled with the column's mean.}
  \item{y}{Numbers, a factor or logical whose second level is the case, a pair of words such as control and case, or a \code{Surv}.
    A sample with \code{NA} is left out. It may also be the name of a column in \code{pheno}.}
  \item{family}{\code{"gaussian"}, \code{"binomial"}, \code{"poisson"} or \code{"cox"}. By default it follows from the class of \code{y}.}
  \item{covar}{Unpenalised covariates: a matrix, a data frame or the name of a file.}
  \item{\dots}{Flags of the program, with underscores: \code{fdr = 0.05}, \code{penalty = "mcp"}, \code{full_path = TRUE}, \code{perm = 1000},
    \code{cv = 10}. \code{widesel lasso --help} lists them. \code{weights}, \code{offset}, \code{strata}, \code{entry}, \code{group} and
    \code{cv_folds} may have a value for each sample, and \code{penalty_factor} one for each column, or for some by name.
    \code{grm} may be a matrix, \code{case} names the class of \code{y} that is the case, and \code{missing} further words for a missing value.
    \code{out = "results/run"} keeps the result files, and writes the report.}
}
\details{
An argument that has names or row names is matched by them to the samples of \code{X}. One that has none, or only the default count, is taken in order.
So is one whose numbers may be what sorting left of that count, with a warning if they may also be IDs: make them text to match by them.
}
\value{
A list of class \code{widesel}, or a list of those if files hold several traits. Each of the program's tables is a data frame under its own name:
\code{selected}, \code{effects}, \code{loci} and \code{dropped}, and \code{path}, \code{steps} or \code{assoc}.
\code{record} is the trait's part of \file{run.json}.
A path also has \code{lambda}, the number of the \code{chosen} step, and \code{beta}, with a row for each term that is ever in the model.
}
\references{
Breheny, \dQuote{Marginal false discovery rates for penalized regression models}.
}
\seealso{\code{\link{predict.widesel}}, \code{\link{mfdr}}, \code{\link{widesel_program}}}
\examples{
if (!inherits(try(widesel_program(), silent = TRUE), "try-error")) {
  X <- matrix(rnorm(200 * 1000), 200)
  y <- X[, 1] - X[, 2] + rnorm(200)
  fit <- widesel(X, y)
  summary(fit)
  plot(fit)
}
}
