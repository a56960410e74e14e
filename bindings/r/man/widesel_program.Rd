\name{widesel_program}
\alias{widesel_program}
\title{Find the widesel program}
\description{
The program is the first of: the option \code{widesel.program}, or else the environment variable \env{WIDESEL_PROGRAM};
\file{bin/widesel} in the installed package; and \file{widesel} on the \env{PATH}. Each run checks that it is no older than the package.
}
\usage{widesel_program()}
\value{Its path. It is an error if there is none.}
