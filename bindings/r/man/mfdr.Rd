\name{mfdr}
\alias{mfdr}
\alias{mfdr.default}
\alias{mfdr.widesel_lasso}
\title{The marginal false discovery rate along a path}
\description{How many of the features at each step are expected to be noise. After \code{perm}, that comes from the shuffles.}
\usage{mfdr(fit, ...)}
\arguments{
  \item{fit}{A path from \code{\link{widesel}}. One from \pkg{ncvreg} is passed to that package.}
  \item{\dots}{Passed to \pkg{ncvreg}.}
}
\value{A data frame with a row for each step: \code{EF}, the number expected to be noise; \code{S}, the number selected; and \code{mFDR}.}
\note{If \pkg{ncvreg} is attached after this package, write \code{widesel::mfdr(fit)}.}
