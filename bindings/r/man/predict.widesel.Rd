\name{predict.widesel}
\alias{predict.widesel}
\alias{coef.widesel_lasso}
\alias{coef.widesel_forward}
\alias{coef.widesel_screen}
\alias{plot.widesel_lasso}
\alias{plot.widesel_forward}
\alias{plot.widesel_screen}
\alias{summary.widesel}
\alias{print.widesel}
\alias{print.summary.widesel}
\title{Use a fit}
\description{
Coefficients and predictions are those of the chosen step, or of any \code{lambda} on the path. Between two steps they are linear in \code{lambda}.
}
\usage{
\method{predict}{widesel}(object, X, type = c("link", "response", "class", "survival"),
        lambda = NULL, covar = NULL, newdata, ...)
\method{coef}{widesel_lasso}(object, lambda = NULL, ...)
\method{summary}{widesel}(object, ...)
\method{plot}{widesel_lasso}(x, type = c("coefficients", "mfdr"), ...)
}
\arguments{
  \item{object, x}{A fit.}
  \item{X, newdata}{New samples, under either name: a matrix, a data frame or the names of files.
    Columns are found by name if both sides have names. \code{NA} gets the training mean.}
  \item{type}{What to give, or to draw. \code{"survival"} needs \code{times}.}
  \item{lambda}{One or more values. The default path ends once only noise enters; \code{full_path = TRUE} reaches further.}
  \item{covar}{The new samples' covariates, which are matched by their row names, as in the fit.}
  \item{\dots}{For \code{predict}, any \code{offset}, \code{strata} and \code{times}, and the flags of \code{widesel predict}.
    For \code{plot}, graphical parameters.}
}
\value{
A vector, or a matrix with a column for each \code{lambda} or time. Coefficients are on the scale of the data: the intercept, the covariates,
and every column of \code{X}. A fit to files lists only the features that are ever in the model. Those of a screen are each feature's own.
}
